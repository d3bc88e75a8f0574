"""Cell declustering: a sample weighs less the more others share its cell."""

from dataclasses import replace

import numpy as np
import pandas as pd

from orevista.core.data.samples import Samples
from orevista.core.geometry.spacing import nearest_steps, round_to_two_digits, wide_spacing

OFFSETS = 25
_MARGIN = 0.01  # GSLIB's: keeps samples at round coordinates off the cell walls

CellSize = tuple[float, ...]


def decluster(
    samples: Samples, cell_size: CellSize | None = None, offsets: int = OFFSETS
) -> tuple[Samples, dict[str, CellSize]]:
    """The samples with weights of mean 1 for each variable, and the cell size that each one used."""
    weights = np.full(samples.values.shape, np.nan)
    sizes: dict[str, CellSize] = {}
    for column, (name, rows) in enumerate(zip(samples.variables, samples.measured.T, strict=True)):
        if alike := [k for k in range(column) if rows.any() and np.array_equal(samples.measured[:, k], rows)]:
            sizes[name], weights[:, column] = sizes[samples.variables[alike[0]]], weights[:, alike[0]]
        elif rows.any():
            xyz = samples.take(rows).local_xyz
            sizes[name] = cell_size or find_cell_size(xyz)
            weights[rows, column] = cell_weights(xyz, sizes[name], offsets)
    return replace(samples, weights=weights), sizes


def find_cell_size(xyz: np.ndarray) -> CellSize:
    """Cells that hold about one sample, or one hole, where sampling is sparse.

    The size comes from the locations alone. Taking the size with the lowest mean, as is often done,
    would understate the grade wherever the sampling did not in fact favour ore.
    """
    if not np.ptp(xyz, axis=0).any():
        return (1.0, 1.0, 1.0)
    width = height = wide_spacing(xyz)
    steps = nearest_steps(xyz)
    lengths = np.linalg.norm(steps, axis=1)
    if np.median(np.abs(steps[:, 2]) / lengths) > 0.7:
        # Steep holes: tall cells would give a short hole the weight of a long one.
        height = min(width, max(width / 4, 2 * float(np.median(lengths))))
    return (round_to_two_digits(width), round_to_two_digits(width), round_to_two_digits(height))


def cell_weights(xyz: np.ndarray, cell_size: CellSize, offsets: int) -> np.ndarray:
    """Weights of mean 1, averaged over grids whose origins step along a cell's diagonal, as in GSLIB."""
    size = np.array(cell_size)
    step = np.minimum(size / offsets, np.ptp(xyz, axis=0) / 2)
    weights, local = np.zeros(len(xyz)), np.asfortranarray(xyz - xyz.min(axis=0))
    for offset in range(offsets):
        cells = np.floor((local + _MARGIN + offset * step) / size)
        cell_of = np.zeros(len(xyz), dtype=np.int64)
        for along in cells.T:
            cell_of = pd.factorize(cell_of + len(xyz) * pd.factorize(along)[0])[0]
        counts = np.bincount(cell_of)
        weights += 1 / (counts[cell_of] * len(counts))
    return weights / weights.mean()
