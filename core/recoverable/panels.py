"""Conditioned panels: what they recover above any cut-off, and their SMUs' grades in order."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr, ndtri

from orevista.core.recoverable.change_of_support import ChangeOfSupport
from orevista.core.recoverable.smu_distribution import ESTIMATE, GradeCurves, global_distribution
from orevista.core.runtime.parallel import batch_slices, in_parallel

MIXINGS = ("by_domain", "pooled")
WASTE = -1

_BATCH = 500


@dataclass(frozen=True)
class Panels:
    """n panels of N SMUs, in D domains."""

    supports: list[ChangeOfSupport]
    laws: np.ndarray  # (n, D, 4, K), NaN where a panel lacks the domain
    members: np.ndarray  # (n, N), or (n, 1) if no panel is mixed: each SMU's domain, or `WASTE`
    is_known: np.ndarray  # (n,)

    @classmethod
    def unknown(cls, support: ChangeOfSupport) -> "Panels":
        """One panel of which nothing is known, and which so stands for its whole domain."""
        return cls(
            [support], global_distribution(support)[:, None], np.zeros((1, 1), dtype=np.int16), np.ones(1, dtype=bool)
        )

    @property
    def shares(self) -> np.ndarray:
        """(n, D)."""
        return np.column_stack([(self.members == d).mean(axis=1) for d in range(len(self.supports))])

    @property
    def estimates(self) -> np.ndarray:
        """(n, K), with waste at a grade of zero."""
        values = np.nansum(self.shares[..., None] * self.laws[:, :, ESTIMATE], axis=1)
        return np.where(self.is_known[:, None], values, np.nan)

    def take(self, rows: np.ndarray | slice) -> "Panels":
        return replace(self, laws=self.laws[rows], members=self.members[rows], is_known=self.is_known[rows])

    def recovered(self, cutoffs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The ore fractions (n, cut-offs), and the contents (n, K, cut-offs), which are fraction × grade."""
        fractions = (self.members == WASTE).mean(axis=1)[:, None] * (cutoffs <= 0)
        contents = np.zeros((len(self.laws), self.laws.shape[-1], len(cutoffs)))

        def add(run: slice) -> None:
            for _, rows, shares, curves in self.take(run)._domains():
                limits = curves.limits(cutoffs)
                fractions[run][rows] += shares[:, None] * ndtr(-limits)
                contents[run][rows] += shares[:, None, None] * curves.contents(limits)

        in_parallel(add, batch_slices(len(self.laws), _BATCH), "Conditioning")
        fractions[~self.is_known] = contents[~self.is_known] = np.nan
        return fractions, contents

    def localized(self, ranking: np.ndarray, mixing: str) -> np.ndarray:
        """(n, N, K): each SMU's grades, from the order of its kriged grade (n, N) in its panel."""
        grades = np.full((*ranking.shape, self.laws.shape[-1]), np.nan)
        whole = replace(self, members=np.broadcast_to(self.members, ranking.shape))

        def fill(run: slice) -> None:
            part = whole.take(run)
            part._by_domain(ranking[run], grades[run])
            if mixing == "pooled":
                mixed = np.flatnonzero((part.shares > 0).sum(axis=1) > 1)
                grades[run][mixed] = part.take(mixed)._pooled(ranking[run][mixed])
                grades[run][(part.members == WASTE) & part.is_known[:, None]] = 0

        in_parallel(fill, batch_slices(len(self.laws), _BATCH), "Localising")
        return grades

    def _domains(self) -> Iterator[tuple[int, np.ndarray, np.ndarray, GradeCurves]]:
        for d, (support, shares) in enumerate(zip(self.supports, self.shares.T, strict=True)):
            if len(rows := np.flatnonzero((shares > 0) & self.is_known)):
                yield d, rows, shares[rows], GradeCurves.of(support, self.laws[rows, d])

    def _by_domain(self, ranking: np.ndarray, out: np.ndarray) -> None:
        for d, rows, _, curves in self._domains():
            own = self.members[rows] == d
            tonnes = _edges(own)
            _hand_out(curves.contents(-ndtri(tonnes)), ranking[rows], own, out, rows)

    def _pooled(self, ranking: np.ndarray) -> np.ndarray:
        """The domains' classes, in one order."""
        out, ore = np.full((*ranking.shape, self.laws.shape[-1]), np.nan), self.members != WASTE
        pools: list[list[tuple[np.ndarray, ...]]] = [[] for _ in self.laws]
        for _, rows, shares, curves in self._domains():
            keys, tonnes, contents = curves.classes()
            for n, (row, weight) in enumerate(zip(rows, shares / ore[rows].mean(axis=1), strict=True)):
                pools[row].append((keys[n], weight * tonnes, weight * contents[n]))
        above = np.empty((len(pools), out.shape[2], ranking.shape[1] + 1))
        for row, (pool, edges) in enumerate(zip(pools, _edges(ore), strict=True)):
            keys, tonnes, contents = (np.concatenate(parts, axis=-1) for parts in zip(*pool, strict=True))
            order = np.argsort(-keys, kind="stable")
            totals = np.cumsum(np.pad(np.vstack([tonnes, contents])[:, order], ((0, 0), (1, 0))), axis=1)
            above[row] = [np.interp(edges, totals[0], metal) for metal in totals[1:]]
        _hand_out(above, ranking, ore, out, np.arange(len(out)))
        return out


def _edges(chosen: np.ndarray) -> np.ndarray:
    """(n, N + 1): the share of each panel's chosen SMUs that its richest 0, 1, 2 and so on make up."""
    return np.minimum(np.arange(chosen.shape[1] + 1) / chosen.sum(axis=1, keepdims=True), 1)


def _hand_out(above: np.ndarray, ranking: np.ndarray, chosen: np.ndarray, out: np.ndarray, rows: np.ndarray) -> None:
    """The k-th richest of a panel's chosen SMUs gets the k-th slice of the contents `above` its `_edges`."""
    slices, counts = np.diff(above, axis=2), chosen.sum(axis=1)
    order = np.lexsort((-np.nan_to_num(ranking, nan=-np.inf), ~chosen))
    panel, rank = np.nonzero(np.arange(chosen.shape[1]) < counts[:, None])
    out[rows[panel], order[panel, rank]] = slices[panel, :, rank] * counts[panel, None]
