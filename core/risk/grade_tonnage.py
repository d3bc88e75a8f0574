"""Tonnes, grades and metal above cut-offs, realization by realization.

A block's grade class is the number of cut-offs that it passes. One pass over the blocks sums tonnes and metal by
class, and the curves are the cumulative sums from the richest class down.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from orevista.core.risk.units import Units
from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.storage.lazy_arrays import reduce_realizations
from orevista.core.tables.missing_codes import MISSING_CODES
from orevista.core.transforms.normal_scores import Tails

CASES = {"P10": 0.1, "P50": 0.5, "P90": 0.9}
"""The quantiles over the realizations that are reported, by name."""

_MAX_TASKS = 16  # fixed, so that the sums do not depend on the number of threads
_BATCH_VALUES = 200_000  # bounds a task's temporary arrays
_CACHE_VALUES = 2048  # these and their counts stay in the L1 cache while every cut-off is tried
_TOP_CUTOFF_QUANTILE = 0.995  # default cut-offs stop short of the outliers
_MAX_CUTOFF_STEPS = 20

# The quantities that are summed: the tonnes selected as ore, those truly ore, those both, and each variable's metal.
_SELECTED, _TRUE_ORE, _SELECTED_TRUE_ORE, _FIRST_METAL = range(4)


@dataclass(frozen=True)
class Resource:
    """The grades and tonnes of n blocks in R realizations, and the rules that select ore."""

    grades: Mapping[str, np.ndarray]  # each (n, R)
    by: str  # the main variable, which takes the cut-off
    volumes: np.ndarray  # (n,), zero for a block that is absent
    densities: Any  # (n, 1 or R)
    limits: Mapping[str, Tails] = field(default_factory=dict)  # the bounds within which ore must also be
    estimates: Mapping[str, np.ndarray] | None = None  # each (n, R): what blocks are selected on, if not their grades
    groups: Any = None  # (n, 1 or R): each block's group number, or -1 for none
    group_count: int = 1
    units: Units = field(default_factory=Units)

    def curves(self, cutoffs: Sequence[float] | None) -> pd.DataFrame:
        """The grade-tonnage table, with a row for each realization and cut-off. Groups follow one another."""
        self._check_shapes_and_values()
        if cutoffs is None:
            cutoff_grades = default_cutoffs(self.grades[self.by][self.volumes > 0, 0])
        else:
            cutoff_grades = np.array(cutoffs, dtype=float)
        sorted_cutoffs, sorted_positions = np.unique(cutoff_grades, return_inverse=True)

        by_class = self._sums_by_class(sorted_cutoffs)
        above_cutoff = np.cumsum(by_class[..., :0:-1], axis=3)[..., ::-1]  # class 0 is waste at every cut-off
        quantity_count, group_count = by_class.shape[:2]
        totals = above_cutoff[..., sorted_positions].reshape(quantity_count, group_count, -1)
        tables = [self._table(cutoff_grades, totals[:, group]) for group in range(group_count)]
        return pd.concat(tables, ignore_index=True)

    def _table(self, cutoffs: np.ndarray, totals: np.ndarray) -> pd.DataFrame:
        """The table of one group, from its totals (quantities, R × cut-offs)."""
        metals = dict(zip(self.grades, totals[_FIRST_METAL:], strict=True))
        table = curve_table(cutoffs, totals[_SELECTED], metals)
        if self.estimates is not None:
            table["ore_loss"] = totals[_TRUE_ORE] - totals[_SELECTED_TRUE_ORE]
            table["dilution"] = totals[_SELECTED] - totals[_SELECTED_TRUE_ORE]
        return table

    def _sums_by_class(self, sorted_cutoffs: np.ndarray) -> np.ndarray:
        """Tonnes and metal as (quantities, groups, R, grade classes)."""
        block_count, realization_count = self.grades[self.by].shape
        group_count = self.group_count
        batch_size = max(_BATCH_VALUES // realization_count, 1)

        def sum_task(task: slice) -> np.ndarray:
            sums = np.zeros((_FIRST_METAL + len(self.grades), group_count, realization_count, len(sorted_cutoffs) + 1))
            for start in range(task.start, task.stop, batch_size):
                rows = slice(start, min(start + batch_size, task.stop))
                self._add_batch(rows, sorted_cutoffs, sums)
            return sums

        tasks = batch_slices(block_count, block_count // _MAX_TASKS + 1)
        return np.sum(in_parallel(sum_task, tasks, "Curves"), axis=0)

    def _add_batch(self, rows: slice, cutoffs: np.ndarray, sums: np.ndarray) -> None:
        """Add the tonnes and metal of the blocks in `rows` to `sums`."""
        groups = np.where(self.volumes[rows, None] > 0, 0 if self.groups is None else self.groups[rows], -1)
        true_classes = self._grade_classes(self.grades, rows, cutoffs)
        tonnes = self.volumes[rows, None] * self.densities[rows]
        tonnes = np.ascontiguousarray(np.broadcast_to(tonnes, true_classes.shape))
        if self.estimates is None:
            selected_classes = true_classes
        else:
            selected_classes = self._grade_classes(self.estimates, rows, cutoffs)
            _add_by_class(true_classes, groups, tonnes, sums[_TRUE_ORE])
            _add_by_class(np.minimum(true_classes, selected_classes), groups, tonnes, sums[_SELECTED_TRUE_ORE])
        _add_by_class(selected_classes, groups, tonnes, sums[_SELECTED])
        for grades, metal_sums in zip(self.grades.values(), sums[_FIRST_METAL:], strict=True):
            _add_by_class(selected_classes, groups, tonnes * grades[rows], metal_sums)

    def _grade_classes(self, grades: Mapping[str, np.ndarray], rows: slice, cutoffs: np.ndarray) -> np.ndarray:
        """How many cut-offs each block passes in each realization, (rows, R). Outside `limits` it passes none."""
        main = np.ascontiguousarray(grades[self.by][rows])
        classes = _count_cutoffs_passed(main.reshape(-1), in_grade_precision(main, cutoffs)).reshape(main.shape)
        for name, (low, high) in self.limits.items():
            values = grades[name][rows]
            lower_bound = in_grade_precision(values, -np.inf if low is None else low)
            upper_bound = in_grade_precision(values, np.inf if high is None else high)
            classes *= (values >= lower_bound) & (values <= upper_bound)
        return classes

    def _check_shapes_and_values(self) -> None:
        """Refuse unequal numbers of realizations and infinite grades, and report missing ones."""
        present = self.volumes > 0
        count = self.grades[self.by].shape[1]
        # A block's sum is infinite or NaN if any of its realizations is.
        block_sums = {name: reduce_realizations(values, np.sum, dtype=float) for name, values in self.grades.items()}
        for name, values in self.grades.items():
            if values.shape[1] != count:
                raise InputError(
                    f"{name!r} has {counted(values.shape[1], 'realization')} and {self.by!r} has {count}. "
                    "Simulate them together, or choose with variables=."
                )
            infinite = np.flatnonzero(np.isinf(block_sums[name]) & present)
            if len(infinite):
                raise InputError(f"{name!r} is infinite in cell {infinite[0]}. Set it to NaN if it is missing.")
            self._check_block_means(name, block_sums[name][present] / count)
        if self.densities.shape[1] not in (1, count):
            raise InputError(
                f"The density has {self.densities.shape[1]} realizations and {self.by!r} {count}. "
                "Simulate them together."
            )
        if np.isnan(self.grades[self.by][present, 0]).all():
            raise InputError(f"{self.by!r} is NaN in every block. Check the warnings of the step that made it.")
        self._warn_of_missing_grades(block_sums, present)

    def _check_block_means(self, name: str, means: np.ndarray) -> None:
        self.units.check_grade(name, np.fmax.reduce(means, initial=0))
        codes = means[np.isin(means, MISSING_CODES)]
        if len(codes):
            warn(
                f"{name!r} is {codes[0]:g} in {counted(len(codes), 'block')}, and that is used as a grade. "
                "Set it to NaN if it means missing."
            )

    def _warn_of_missing_grades(self, block_sums: Mapping[str, np.ndarray], present: np.ndarray) -> None:
        main_missing = np.isnan(block_sums[self.by]) & present
        if count := np.count_nonzero(main_missing):
            warn(f"{self.by!r} is NaN in {counted(count, 'block')}, which count neither as ore nor as waste.")
        for name, sums in block_sums.items():
            if count := np.count_nonzero(np.isnan(sums) & present & ~main_missing):
                effect = "those are never ore" if name in self.limits else "its figures are NaN wherever those are ore"
                warn(
                    f"{name!r} is NaN in {counted(count, 'block')} that have {self.by!r}, so {effect}. "
                    "Threshold them away."
                )


def in_grade_precision(grades: np.ndarray, limits: np.ndarray | float) -> np.ndarray:
    """Round limits to the grades' dtype. Otherwise a block stored as 0.7 could be waste at a cut-off of 0.7."""
    with np.errstate(over="ignore"):
        return np.asarray(limits, dtype=float).astype(grades.dtype)


def curve_table(cutoffs: np.ndarray, tonnes: np.ndarray, metals: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """A grade-tonnage table, from tonnes and metals (realizations × cut-offs,) in which the cut-off runs fastest."""
    realization_count = len(tonnes) // len(cutoffs)
    columns = {
        "realization": np.repeat(np.arange(realization_count), len(cutoffs)),
        "cutoff": np.tile(cutoffs, realization_count),
        "tonnes": tonnes,
    }
    for name, metal in metals.items():
        columns[f"{name}_grade"] = metal / np.where(tonnes > 0, tonnes, np.nan)
        columns[f"{name}_metal"] = metal
    return pd.DataFrame(columns)


def percentile_cases(curves: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The mean, P10, P50 and P90 over the realizations, of each column by itself, for each value of the `keys`.

    The mean grade is weighted by tonnes: it is that of all the realizations' ore together.
    """
    figures = curves.drop(columns="realization")
    key_columns = [figures[key] for key in keys]
    grouped = figures.groupby(keys, sort=False)
    mean = grouped.mean()
    for column in mean.filter(regex="_grade$"):
        metal = figures[column] * figures["tonnes"]
        mean[column] = metal.groupby(key_columns, sort=False).sum(min_count=1) / grouped["tonnes"].sum()
    percentiles = {name: grouped.quantile(probability) for name, probability in CASES.items()}
    return pd.concat({"mean": mean} | percentiles, names=["case"]).reset_index()


def middle_cutoff(curves: pd.DataFrame) -> float:
    """The cut-off in a grade-tonnage table that keeps about half of the tonnes."""
    tonnes = curves.groupby("cutoff")["tonnes"].sum()
    return float((tonnes - tonnes.max() / 2).abs().idxmin())


def default_cutoffs(grades: np.ndarray) -> np.ndarray:
    """Ten to twenty round cut-offs, from one that all the blocks pass up to one that only the richest few do."""
    lowest = min(float(np.nanmin(grades)), 0.0)
    highest = float(np.nanquantile(grades, _TOP_CUTOFF_QUANTILE))
    min_step = (highest - lowest) / _MAX_CUTOFF_STEPS or 1.0
    exponent = int(np.floor(np.log10(min_step)))
    round_steps = np.array([1, 2, 2.5, 5, 10]) * 10.0**exponent
    step = round_steps[round_steps >= min_step][0]
    multiples = np.arange(np.floor(lowest / step), np.floor(highest / step) + 1)
    return np.round(multiples * step, 1 - exponent)


@kernel
def _count_cutoffs_passed(grades: np.ndarray, cutoffs: np.ndarray) -> np.ndarray:
    """The number of cut-offs that each grade reaches. Comparing with them all vectorises, unlike a binary search."""
    counts = np.zeros(len(grades), dtype=np.int32)
    for start in range(0, len(grades), _CACHE_VALUES):
        batch_grades = grades[start : start + _CACHE_VALUES]
        batch_counts = counts[start : start + _CACHE_VALUES]
        for cutoff in cutoffs:
            for i in range(len(batch_grades)):
                batch_counts[i] += batch_grades[i] >= cutoff
    return counts


@kernel
def _add_by_class(classes: np.ndarray, groups: np.ndarray, amounts: np.ndarray, sums: np.ndarray) -> None:
    """Add `amounts` (blocks, R) to `sums` (groups, R, classes), except those of blocks in no group."""
    for block in range(len(classes)):
        for realization in range(classes.shape[1]):
            group = groups[block, min(realization, groups.shape[1] - 1)]
            if group >= 0:
                sums[group, realization, classes[block, realization]] += amounts[block, realization]
