"""Tonnes, grades and metal above cut-offs, realization by realization."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from orevista.core.compiled import kernel
from orevista.core.errors import InputError, counted, warn


def grade_tonnage(
    grades: Mapping[str, np.ndarray], by: str, tonnes: np.ndarray, cutoffs: Sequence[float] | None
) -> pd.DataFrame:
    """One row a realization and cut-off. `grades` are (blocks, realizations), and `tonnes` is zero for no block."""
    main = grades[by]
    _check(grades, by, tonnes)
    levels = usual_cutoffs(main[tonnes > 0, 0]) if cutoffs is None else np.array(cutoffs, dtype=float)
    # In the grades' own precision, or a block stored as 0.7 would be waste at a cut-off of 0.7.
    with np.errstate(over="ignore"):
        rising, position = np.unique(levels.astype(main.dtype), return_inverse=True)

    def above(values: np.ndarray) -> np.ndarray:
        classes = _sum_by_class(main, rising, tonnes, values)
        return np.cumsum(classes[:, ::-1], axis=1)[:, ::-1][:, position].ravel()

    ore = above(np.broadcast_to(np.ones(1, dtype=main.dtype), main.shape))
    return curve_table(levels, ore, {name: above(values) for name, values in grades.items()})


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


def usual_cutoffs(grades: np.ndarray) -> np.ndarray:
    """Ten to twenty round cut-offs, from all the blocks up to the richest few."""
    lowest, highest = min(float(np.nanmin(grades)), 0.0), float(np.nanquantile(grades, 0.995))
    rough = (highest - lowest) / 20 or 1.0
    power = int(np.floor(np.log10(rough)))
    step = next(step for step in np.array([1, 2, 2.5, 5, 10]) * 10.0**power if step >= rough)
    return np.round(np.arange(np.floor(lowest / step), np.floor(highest / step) + 1) * step, 1 - power)


def _check(grades: Mapping[str, np.ndarray], by: str, tonnes: np.ndarray) -> None:
    present = tonnes > 0
    totals = {name: values.sum(axis=1, dtype=float) for name, values in grades.items()}
    for name, values in grades.items():
        if values.shape != grades[by].shape:
            raise InputError(
                f"{name!r} has {counted(values.shape[1], 'realization')} and {by!r} has {grades[by].shape[1]}. "
                "Simulate them together, or choose with variables=."
            )
        if len(endless := np.flatnonzero(np.isinf(totals[name]) & present)):
            raise InputError(f"{name!r} is infinite in cell {endless[0]}. Set it to NaN if it is missing.")
    unknown = np.isnan(totals[by]) & present
    if np.isnan(grades[by][present, 0]).all():
        raise InputError(f"{by!r} is NaN in every block. Check the warnings of the step that made it.")
    if unknown.any():
        warn(f"{by!r} is NaN in {counted(unknown.sum(), 'block')}, which count neither as ore nor as waste.")
    for name, total in totals.items():
        if gaps := np.count_nonzero(np.isnan(total) & present & ~unknown):
            warn(
                f"{name!r} is NaN in {counted(gaps, 'block')} that have {by!r}, so its grade and metal are NaN at "
                "every cut-off that takes those in. Threshold them away to have its figures."
            )


@kernel
def _sum_by_class(main: np.ndarray, cutoffs: np.ndarray, tonnes: np.ndarray, values: np.ndarray) -> np.ndarray:
    """(realizations, cut-offs): tonnes × values, over the blocks from each cut-off up to the next."""
    sums = np.zeros((main.shape[1], len(cutoffs)))
    for block in range(len(main)):
        for realization in range(main.shape[1] if tonnes[block] > 0 else 0):
            passed = 0
            for cutoff in cutoffs:
                passed += main[block, realization] >= cutoff
            if passed:
                sums[realization, passed - 1] += tonnes[block] * values[block, realization]
    return sums
