"""Conditioned panels: what they recover above any cut-off, and the localised grades of their SMUs.

A content is metal per tonne of panel: the ore fraction times the grade of that ore.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from orevista.core.recoverable.change_of_support import ChangeOfSupport
from orevista.core.recoverable.grade_curves import GradeCurves
from orevista.core.recoverable.smu_distribution import ESTIMATE, global_distribution
from orevista.core.runtime.parallel import batch_slices, in_parallel

DOMAIN_MIXINGS = ("by_domain", "pooled")
"""The ways to localise a panel that holds several domains."""
WASTE = -1
"""The domain number of an SMU that is in no domain, and has a grade of zero."""

_BATCH_PANELS = 500  # bounds the memory that their grade curves take


class _GradeClasses(NamedTuple):
    """One domain's SMUs in one panel, in n narrow classes."""

    selection_grades: np.ndarray  # (n,)
    fractions: np.ndarray  # (n,)
    contents: np.ndarray  # (K, n)


@dataclass(frozen=True)
class Panels:
    """n conditioned panels of N SMUs, with K variables in D domains."""

    supports: list[ChangeOfSupport]  # one for each domain
    distributions: np.ndarray  # (n, D, 4, K), as in `smu_distribution`; NaN where a panel has none of the domain
    members: np.ndarray  # (n, N), or (n, 1) if no panel is mixed: each SMU's domain number, or `WASTE`
    is_known: np.ndarray  # (n,): whether the panel could be estimated

    @classmethod
    def unknown(cls, support: ChangeOfSupport) -> "Panels":
        """One panel that no data condition, and which so stands for its whole domain."""
        distributions = global_distribution(support)[:, None]
        return cls([support], distributions, np.zeros((1, 1), dtype=np.int16), np.ones(1, dtype=bool))

    def __len__(self) -> int:
        return len(self.distributions)

    @property
    def variable_count(self) -> int:
        return self.distributions.shape[-1]

    @property
    def domain_proportions(self) -> np.ndarray:
        """The share (n, D) of each panel that is in each domain."""
        return np.column_stack([(self.members == d).mean(axis=1) for d in range(len(self.supports))])

    @property
    def estimates(self) -> np.ndarray:
        """The panels' grades (n, K) over all their domains, with waste at a grade of zero."""
        grades = np.nansum(self.domain_proportions[..., None] * self.distributions[:, :, ESTIMATE], axis=1)
        return np.where(self.is_known[:, None], grades, np.nan)

    def take(self, rows: np.ndarray | slice) -> "Panels":
        """The panels in these rows."""
        return Panels(self.supports, self.distributions[rows], self.members[rows], self.is_known[rows])

    def recovered(self, cutoffs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The ore fractions (n, cut-offs) and the contents (n, K, cut-offs) above each cut-off."""
        waste_shares = (self.members == WASTE).mean(axis=1)
        fractions = waste_shares[:, None] * (cutoffs <= 0)  # even waste passes a cut-off of zero
        contents = np.zeros((len(self), self.variable_count, len(cutoffs)))

        def add_batch(batch: slice) -> None:
            for _, rows, shares, curves in self.take(batch)._curves_by_domain():
                u = curves.gaussian_cutoffs(cutoffs)
                fractions[batch][rows] += shares[:, None] * ndtr(-u)
                contents[batch][rows] += shares[:, None, None] * curves.contents_above(u)

        in_parallel(add_batch, batch_slices(len(self), _BATCH_PANELS), "Conditioning")
        fractions[~self.is_known] = np.nan
        contents[~self.is_known] = np.nan
        return fractions, contents

    def localized(self, ranking: np.ndarray, mixing: str) -> np.ndarray:
        """The SMUs' grades (n, N, K) by localised uniform conditioning (Abzalov, 2006).

        `ranking` (n, N) is their kriged main grade, of which only the order within each panel counts.
        """
        grades = np.full((*ranking.shape, self.variable_count), np.nan)
        by_smu = replace(self, members=np.broadcast_to(self.members, ranking.shape))

        def fill_batch(batch: slice) -> None:
            panels = by_smu.take(batch)
            panels._localize_by_domain(ranking[batch], grades[batch])
            if mixing == "pooled":
                mixed = np.flatnonzero((panels.domain_proportions > 0).sum(axis=1) > 1)
                grades[batch][mixed] = panels.take(mixed)._localize_pooled(ranking[batch][mixed])
                grades[batch][(panels.members == WASTE) & panels.is_known[:, None]] = 0

        in_parallel(fill_batch, batch_slices(len(self), _BATCH_PANELS), "Localising")
        return grades

    def _curves_by_domain(self) -> Iterator[tuple[int, np.ndarray, np.ndarray, GradeCurves]]:
        """Each domain's number, the rows of the known panels that hold it, its shares of them, and its curves."""
        for d, (support, shares) in enumerate(zip(self.supports, self.domain_proportions.T, strict=True)):
            rows = np.flatnonzero((shares > 0) & self.is_known)
            if len(rows):
                yield d, rows, shares[rows], GradeCurves.from_distributions(support, self.distributions[rows, d])

    def _localize_by_domain(self, ranking: np.ndarray, out: np.ndarray) -> None:
        """Fill `out` (n, N, K) such that each domain's metal stays with that domain's SMUs."""
        for d, rows, _, curves in self._curves_by_domain():
            in_domain = self.members[rows] == d
            u = -ndtri(_cumulative_fractions(in_domain))
            _assign_by_rank(curves.contents_above(u), ranking[rows], in_domain, out, rows)

    def _localize_pooled(self, ranking: np.ndarray) -> np.ndarray:
        """The grades (n, N, K) when a panel's domains are pooled, and all its SMUs but the waste ranked together."""
        in_any_domain = self.members != WASTE
        classes_by_panel: list[list[_GradeClasses]] = [[] for _ in range(len(self))]
        for _, rows, shares, curves in self._curves_by_domain():
            selection_grades, fractions, contents = curves.grade_classes()
            weights = shares / in_any_domain[rows].mean(axis=1)
            for i, (row, weight) in enumerate(zip(rows, weights, strict=True)):
                classes = _GradeClasses(selection_grades[i], weight * fractions, weight * contents[i])
                classes_by_panel[row].append(classes)

        cumulative_contents = np.empty((len(self), self.variable_count, ranking.shape[1] + 1))
        for row, top_fractions in enumerate(_cumulative_fractions(in_any_domain)):
            cumulative_contents[row] = _pooled_contents(classes_by_panel[row], top_fractions)
        grades = np.full((*ranking.shape, self.variable_count), np.nan)
        _assign_by_rank(cumulative_contents, ranking, in_any_domain, grades, np.arange(len(self)))
        return grades


def _pooled_contents(domains: list[_GradeClasses], top_fractions: np.ndarray) -> list[np.ndarray]:
    """Each variable's content in the richest `top_fractions` of the classes of several domains together."""
    selection_grades = np.concatenate([classes.selection_grades for classes in domains])
    fractions = np.concatenate([classes.fractions for classes in domains])
    contents = np.concatenate([classes.contents for classes in domains], axis=1)
    richest_first = np.argsort(-selection_grades, kind="stable")
    amounts = np.vstack([fractions, contents])[:, richest_first]
    totals = np.cumsum(np.pad(amounts, ((0, 0), (1, 0))), axis=1)  # each starts from zero
    return [np.interp(top_fractions, totals[0], content) for content in totals[1:]]


def _cumulative_fractions(included: np.ndarray) -> np.ndarray:
    """The fraction (n, N + 1) of each panel's `included` SMUs (n, N) that its richest 0, 1, 2 and so on make up."""
    return np.minimum(np.arange(included.shape[1] + 1) / included.sum(axis=1, keepdims=True), 1)


def _assign_by_rank(
    cumulative_contents: np.ndarray, ranking: np.ndarray, included: np.ndarray, out: np.ndarray, rows: np.ndarray
) -> None:
    """Give the k-th richest of a panel's m `included` SMUs the grade m (Q(k / m) - Q((k - 1) / m)), in `out[rows]`.

    Q is `cumulative_contents` (n, K, N + 1), the contents at `_cumulative_fractions`.
    """
    content_by_rank = np.diff(cumulative_contents, axis=2)
    counts = included.sum(axis=1)
    # The included SMUs come first, from the richest down to any that could not be kriged.
    smu_by_rank = np.lexsort((-np.nan_to_num(ranking, nan=-np.inf), ~included))
    panel, rank = np.nonzero(np.arange(included.shape[1]) < counts[:, None])
    out[rows[panel], smu_by_rank[panel, rank]] = content_by_rank[panel, :, rank] * counts[panel, None]
