"""Tonnes, grades and metal above cut-offs, realization by realization.

A block's grade class is the number of cut-offs that it passes. One pass over the blocks sums tonnes and metal by
class, and the curves are the cumulative sums from the richest class down.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from orevista.core.data.thinning import evenly_spread
from orevista.core.risk.units import Units
from orevista.core.runtime.compiled import kernel
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.storage.streaming import reduce_realizations, sum_over_blocks
from orevista.core.tables.missing_codes import MISSING_CODES
from orevista.core.transforms.normal_scores import Tails

CASES = {"P10": 0.1, "P50": 0.5, "P90": 0.9}
"""The quantiles over the realizations that are reported, by name."""

_MAX_SAMPLED_BLOCKS = 4_000_000  # for default cut-offs
_CACHE_VALUES = 2048  # these and their counts stay in the L1 cache while every cut-off is tried
_TOP_CUTOFF_QUANTILE = 0.995  # default cut-offs stop short of the outliers
_MAX_CUTOFF_STEPS = 20

# The quantities that are summed: the tonnes selected as ore, those truly ore, those both, and each variable's metal.
_SELECTED, _TRUE_ORE, _SELECTED_TRUE_ORE, _FIRST_METAL = range(4)


@dataclass(frozen=True)
class _Sums:
    """What one pass over some blocks finds."""

    by_class: np.ndarray  # (quantities, groups, R, grade classes): tonnes and metal
    faults: Counter[tuple[str, Any]]  # the blocks in which a variable is "infinite", "missing", or a code for that
    highest: np.ndarray  # each variable's highest mean in a block
    graded: int  # the blocks that have the main variable

    def __add__(self, other: "_Sums") -> "_Sums":
        highest = np.maximum(self.highest, other.highest)
        return _Sums(self.by_class + other.by_class, self.faults + other.faults, highest, self.graded + other.graded)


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
        self._check_shapes()
        cutoff_grades = self._default_cutoffs() if cutoffs is None else np.array(cutoffs, dtype=float)
        sorted_cutoffs, sorted_positions = np.unique(cutoff_grades, return_inverse=True)

        sums = sum_over_blocks(partial(Resource._sums, cutoffs=sorted_cutoffs), self, stage="Curves")
        self._report_faults(sums)
        by_class = sums.by_class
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

    def _default_cutoffs(self) -> np.ndarray:
        rows = evenly_spread(len(self.volumes), _MAX_SAMPLED_BLOCKS)
        grades = self.grades[self.by][rows[self.volumes[rows] > 0], 0]
        grades = grades[np.isfinite(grades)]
        return default_cutoffs(grades) if len(grades) else np.zeros(1)

    def _sums(self, cutoffs: np.ndarray) -> _Sums:
        """The sums of a batch of blocks that is in memory."""
        present = self.volumes > 0
        realization_count = self.grades[self.by].shape[1]
        sums = np.zeros((_FIRST_METAL + len(self.grades), self.group_count, realization_count, len(cutoffs) + 1))
        groups = np.where(present[:, None], 0 if self.groups is None else self.groups, -1)
        true_classes = self._grade_classes(self.grades, cutoffs)
        tonnes = np.ascontiguousarray(np.broadcast_to(self.volumes[:, None] * self.densities, true_classes.shape))
        if self.estimates is None:
            selected_classes = true_classes
        else:
            selected_classes = self._grade_classes(self.estimates, cutoffs)
            _add_by_class(true_classes, groups, tonnes, sums[_TRUE_ORE])
            _add_by_class(np.minimum(true_classes, selected_classes), groups, tonnes, sums[_SELECTED_TRUE_ORE])
        _add_by_class(selected_classes, groups, tonnes, sums[_SELECTED])
        with np.errstate(invalid="ignore"):  # of infinite grades, which are refused later
            for grades, metal_sums in zip(self.grades.values(), sums[_FIRST_METAL:], strict=True):
                _add_by_class(selected_classes, groups, tonnes * grades, metal_sums)
            # A block's mean is infinite or NaN if any of its realizations is.
            means = {name: grades.mean(axis=1, dtype=float)[present] for name, grades in self.grades.items()}

        faults: Counter[tuple[str, Any]] = Counter()
        has_main = ~np.isnan(means[self.by])
        for name, values in means.items():
            faults[name, "infinite"] = int(np.isinf(values).sum())
            faults[name, "missing"] = int(np.sum(np.isnan(values) & (has_main | (name == self.by))))
            faults.update((name, code) for code in values[np.isin(values, MISSING_CODES)].tolist())
        highest = np.array([np.fmax.reduce(values, initial=0) for values in means.values()])
        return _Sums(sums, faults, highest, int(np.sum(~np.isnan(self.grades[self.by][present, 0]))))

    def _grade_classes(self, grades: Mapping[str, np.ndarray], cutoffs: np.ndarray) -> np.ndarray:
        """How many cut-offs each block passes in each realization, (n, R). Outside `limits` it passes none."""
        main = np.ascontiguousarray(grades[self.by])
        classes = _count_cutoffs_passed(main.reshape(-1), in_grade_precision(main, cutoffs)).reshape(main.shape)
        for name, (low, high) in self.limits.items():
            values = grades[name]
            lower_bound = in_grade_precision(values, -np.inf if low is None else low)
            upper_bound = in_grade_precision(values, np.inf if high is None else high)
            classes *= (values >= lower_bound) & (values <= upper_bound)
        return classes

    def _check_shapes(self) -> None:
        """Refuse unequal numbers of realizations."""
        count = self.grades[self.by].shape[1]
        for name, values in self.grades.items():
            if values.shape[1] != count:
                raise InputError(
                    f"{name!r} has {counted(values.shape[1], 'realization')} and {self.by!r} has {count}. "
                    "Simulate them together, or choose with variables=."
                )
        if self.densities.shape[1] not in (1, count):
            raise InputError(
                f"The density has {self.densities.shape[1]} realizations and {self.by!r} {count}. "
                "Simulate them together."
            )

    def _report_faults(self, sums: _Sums) -> None:
        """Refuse infinite and impossible grades, and warn of missing ones."""
        for name, highest in zip(self.grades, sums.highest, strict=True):
            if sums.faults[name, "infinite"]:
                is_infinite = np.isinf(reduce_realizations(self.grades[name], np.sum, dtype=float))
                cell = np.argmax(is_infinite & (self.volumes > 0))
                raise InputError(f"{name!r} is infinite in cell {cell}. Set it to NaN if it is missing.")
            self.units.check_grade(name, highest)
            for code in MISSING_CODES:
                if count := sums.faults[name, code]:
                    warn(
                        f"{name!r} is {code:g} in {counted(count, 'block')}, and that is used as a grade. "
                        "Set it to NaN if it means missing."
                    )
        if not sums.graded:
            raise InputError(f"{self.by!r} is NaN in every block. Check the warnings of the step that made it.")
        if count := sums.faults[self.by, "missing"]:
            warn(f"{self.by!r} is NaN in {counted(count, 'block')}, which count neither as ore nor as waste.")
        for name in self.grades:
            if name != self.by and (count := sums.faults[name, "missing"]):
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

    The mean grade is weighted by tonnes: it is that of all the realizations' ore together. A figure that is unknown
    in any realization is NaN.
    """
    figures = curves.drop(columns="realization")
    key_columns = [figures[key] for key in keys]
    grouped = figures.groupby(keys, sort=False)
    mean = grouped.mean()
    for column in mean.filter(regex="_grade$"):
        metal = figures[column] * figures["tonnes"]
        mean[column] = metal.groupby(key_columns, sort=False).sum(min_count=1) / grouped["tonnes"].sum()
    percentiles = {name: grouped.quantile(probability) for name, probability in CASES.items()}
    is_unknown = unknown_figures(figures.drop(columns=keys)).groupby(key_columns, sort=False).any()
    cases = {name: table.mask(is_unknown) for name, table in ({"mean": mean} | percentiles).items()}
    return pd.concat(cases, names=["case"]).reset_index()


def unknown_figures(curves: pd.DataFrame) -> pd.DataFrame:
    """Flags the figures that are NaN although there is ore, because some of that ore lacks the variable."""
    has_ore = (curves["tonnes"] > 0).to_numpy()
    return curves.isna() & has_ore[:, None]


def curve_variables(curves: pd.DataFrame) -> list[str]:
    """The variables whose grade and metal a grade-tonnage table gives."""
    return [column.removesuffix("_metal") for column in curves if column.endswith("_metal")]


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
