"""Tonnes, grades and metal above cut-offs, realization by realization."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.storage.lazy_arrays import reduce_realizations
from orevista.core.transforms.normal_scores import Tails

CASES = {"P10": 0.1, "P50": 0.5, "P90": 0.9}

_BATCH_VALUES, _TASKS = 200_000, 16


@dataclass(frozen=True)
class Resource:
    """n blocks in R realizations. All the grades are (n, R)."""

    grades: Mapping[str, np.ndarray]
    by: str
    volumes: np.ndarray  # (n,), zero for no block
    densities: np.ndarray  # (n, 1 or R)
    limits: Mapping[str, Tails] = field(default_factory=dict)  # within which ore must also be
    estimates: Mapping[str, np.ndarray] | None = None  # on which blocks are selected, if not on their grades
    groups: np.ndarray | None = None  # (n,): whole numbers, or -1 for none

    def curves(self, cutoffs: Sequence[float] | None) -> pd.DataFrame:
        """One row a realization and cut-off, and with groups, one such table after another."""
        self._check()
        main, present = self.grades[self.by], self.volumes > 0
        levels = default_cutoffs(main[present, 0]) if cutoffs is None else np.array(cutoffs, dtype=float)
        rising, position = np.unique(levels, return_inverse=True)
        groups = np.where(present, 0 if self.groups is None else self.groups, -1)
        count = 1 if self.groups is None else self.groups.max() + 1

        def add(part: slice) -> np.ndarray:
            sums = np.zeros((len(self.grades) + 3, count, main.shape[1], len(rising) + 1))
            for run in batch_slices(part.stop - part.start, max(_BATCH_VALUES // main.shape[1], 1)):
                self._add(slice(part.start + run.start, part.start + run.stop), rising, groups, sums)
            return sums

        sums = np.sum(in_parallel(add, batch_slices(len(main), len(main) // _TASKS + 1), "Curves"), axis=0)
        ore, true_ore, both, *metals = np.cumsum(sums[..., :0:-1], axis=3)[..., ::-1][..., position].reshape(
            len(sums), count, -1
        )
        tables = []
        for group in range(count):
            table = curve_table(
                levels, ore[group], {name: own[group] for name, own in zip(self.grades, metals, strict=True)}
            )
            if self.estimates is not None:
                table["ore_loss"], table["dilution"] = true_ore[group] - both[group], ore[group] - both[group]
            tables.append(table)
        return pd.concat(tables, ignore_index=True)

    def _add(self, rows: slice, cutoffs: np.ndarray, groups: np.ndarray, sums: np.ndarray) -> None:
        true = chosen = self._classes(self.grades, rows, cutoffs)
        tonnes = np.ascontiguousarray(np.broadcast_to(self.volumes[rows, None] * self.densities[rows], true.shape))
        if self.estimates is not None:
            chosen = self._classes(self.estimates, rows, cutoffs)
            _sum_by_class(true, groups[rows], tonnes, sums[1])
            _sum_by_class(np.minimum(true, chosen), groups[rows], tonnes, sums[2])
        _sum_by_class(chosen, groups[rows], tonnes, sums[0])
        for values, own in zip(self.grades.values(), sums[3:], strict=True):
            _sum_by_class(chosen, groups[rows], tonnes * values[rows], own)

    def _classes(self, values: Mapping[str, np.ndarray], rows: slice, cutoffs: np.ndarray) -> np.ndarray:
        """How many of the cut-offs each value passes."""
        main = np.ascontiguousarray(values[self.by][rows])
        classes = _count_passed(main.reshape(-1), in_grade_precision(main, cutoffs)).reshape(main.shape)
        for name, (low, high) in self.limits.items():
            own = values[name][rows]
            classes *= (own >= in_grade_precision(own, -np.inf if low is None else low)) & (
                own <= in_grade_precision(own, np.inf if high is None else high)
            )
        return classes

    def _check(self) -> None:
        by, present, count = self.by, self.volumes > 0, self.grades[self.by].shape[1]
        totals = {name: reduce_realizations(values, np.sum, dtype=float) for name, values in self.grades.items()}
        for name, values in self.grades.items():
            if values.shape[1] != count:
                raise InputError(
                    f"{name!r} has {counted(values.shape[1], 'realization')} and {by!r} has {count}. "
                    "Simulate them together, or choose with variables=."
                )
            if len(endless := np.flatnonzero(np.isinf(totals[name]) & present)):
                raise InputError(f"{name!r} is infinite in cell {endless[0]}. Set it to NaN if it is missing.")
        if self.densities.shape[1] not in (1, count):
            raise InputError(
                f"The density has {self.densities.shape[1]} realizations and {by!r} {count}. Simulate them together."
            )
        unknown = np.isnan(totals[by]) & present
        if np.isnan(self.grades[by][present, 0]).all():
            raise InputError(f"{by!r} is NaN in every block. Check the warnings of the step that made it.")
        if unknown.any():
            warn(f"{by!r} is NaN in {counted(unknown.sum(), 'block')}, which count neither as ore nor as waste.")
        for name, total in totals.items():
            if gaps := np.count_nonzero(np.isnan(total) & present & ~unknown):
                fate = "those are never ore" if name in self.limits else "its figures are NaN wherever those are ore"
                warn(f"{name!r} is NaN in {counted(gaps, 'block')} that have {by!r}, so {fate}. Threshold them away.")


def in_grade_precision(grades: np.ndarray, limits: np.ndarray | float) -> np.ndarray:
    """Limits in the grades' own precision, or a block stored as 0.7 would be waste at a cut-off of 0.7."""
    with np.errstate(over="ignore"):
        return np.asarray(limits, dtype=float).astype(grades.dtype)


def curve_table(cutoffs: np.ndarray, tonnes: np.ndarray, metals: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """From figures that run through the cut-offs of each realization in turn."""
    count = len(tonnes) // len(cutoffs)
    table = {
        "realization": np.repeat(np.arange(count), len(cutoffs)),
        "cutoff": np.tile(cutoffs, count),
        "tonnes": tonnes,
    }
    for name, metal in metals.items():
        table |= {f"{name}_grade": metal / np.where(tonnes > 0, tonnes, np.nan), f"{name}_metal": metal}
    return pd.DataFrame(table)


def percentile_cases(curves: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The mean, P10, P50 and P90 of each column by itself. The mean grade is that of all realizations' ore together."""
    figures = curves.drop(columns="realization")
    grouped, mean = figures.groupby(keys, sort=False), figures.groupby(keys, sort=False).mean()
    for column in mean.filter(regex="_grade$"):
        metal = (
            (figures[column] * figures["tonnes"]).groupby([figures[key] for key in keys], sort=False).sum(min_count=1)
        )
        mean[column] = metal / grouped["tonnes"].sum()
    tables = {"mean": mean} | {name: grouped.quantile(share) for name, share in CASES.items()}
    return pd.concat(tables, names=["case"]).reset_index()


def default_cutoffs(grades: np.ndarray) -> np.ndarray:
    """Ten to twenty round cut-offs, from all the blocks up to the richest few."""
    lowest, highest = min(float(np.nanmin(grades)), 0.0), float(np.nanquantile(grades, 0.995))
    rough = (highest - lowest) / 20 or 1.0
    power = int(np.floor(np.log10(rough)))
    step = next(step for step in np.array([1, 2, 2.5, 5, 10]) * 10.0**power if step >= rough)
    return np.round(np.arange(np.floor(lowest / step), np.floor(highest / step) + 1) * step, 1 - power)


@kernel
def _count_passed(values: np.ndarray, cutoffs: np.ndarray) -> np.ndarray:
    counts = np.zeros(len(values), dtype=np.int32)
    for start in range(0, len(values), 2048):  # a run that stays in the nearest cache
        own, passed = values[start : start + 2048], counts[start : start + 2048]
        for cutoff in cutoffs:
            for n in range(len(own)):
                passed[n] += own[n] >= cutoff
    return counts


@kernel
def _sum_by_class(classes: np.ndarray, groups: np.ndarray, amounts: np.ndarray, sums: np.ndarray) -> None:
    for block in range(len(classes)):
        for realization in range(classes.shape[1] if groups[block] >= 0 else 0):
            sums[groups[block], realization, classes[block, realization]] += amounts[block, realization]
