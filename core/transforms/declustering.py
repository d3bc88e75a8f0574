"""Cell declustering, as in GSLIB's `declus`: the more samples share a cell, the less each one weighs."""

from dataclasses import replace

import numpy as np
import pandas as pd

from orevista.core.data.samples import Samples
from orevista.core.geometry.spacing import nearest_neighbour_vectors, round_to_two_digits, sparse_hole_spacing
from orevista.core.runtime.parallel import in_parallel

OFFSETS = 25
"""The default number of grid origins over which the weights are averaged."""

_ORIGIN_MARGIN = 0.01  # GSLIB's: keeps samples at round coordinates off the cell walls
_STEEP_SINE = 0.7  # holes that dip more than about 45° count as steep

CellSize = tuple[float, ...]


def decluster(
    samples: Samples, cell_size: CellSize | None = None, offsets: int = OFFSETS
) -> tuple[Samples, dict[str, CellSize]]:
    """The samples with weights of mean 1 for each variable, and the cell size used for each variable.

    A sample with a length counts in proportion to it.
    """
    measured = samples.measured
    # Variables that were measured at the same samples have the same weights.
    patterns = {name: rows.tobytes() for name, rows in zip(samples.variables, measured.T, strict=True) if rows.any()}
    distinct = list(dict.fromkeys(patterns.values()))

    def weigh(pattern: bytes) -> tuple[np.ndarray, CellSize]:
        own = samples.take(np.frombuffer(pattern, dtype=bool))
        size = cell_size or find_cell_size(own.local_xyz)
        own_weights = cell_weights(own.local_xyz, size, offsets)
        if own.lengths is None:
            return own_weights, size
        by_length = own_weights * own.lengths
        return by_length / by_length.mean(), size

    found = dict(zip(distinct, in_parallel(weigh, distinct, "Declustering"), strict=True))
    weights = np.full(samples.values.shape, np.nan)
    cell_sizes = {}
    for name, pattern in patterns.items():
        column = samples.variables.index(name)
        weights[measured[:, column], column], cell_sizes[name] = found[pattern]
    return replace(samples, weights=weights), cell_sizes


def find_cell_size(xyz: np.ndarray) -> CellSize:
    """The size of cells that hold about one sample, or one hole, where sampling is sparse.

    The size comes from the locations alone. Taking the size with the lowest mean, as is often done,
    would understate the grade wherever the sampling did not in fact favour ore.
    """
    if not np.ptp(xyz, axis=0).any():
        return (1.0, 1.0, 1.0)
    width = height = sparse_hole_spacing(xyz)
    steps = nearest_neighbour_vectors(xyz)
    lengths = np.linalg.norm(steps, axis=1)
    if np.median(np.abs(steps[:, 2]) / lengths) > _STEEP_SINE:
        # Tall cells would give a short hole the weight of a long one.
        composite_length = float(np.median(lengths))
        height = min(width, max(width / 4, 2 * composite_length))
    return (round_to_two_digits(width), round_to_two_digits(width), round_to_two_digits(height))


def cell_weights(xyz: np.ndarray, cell_size: CellSize, offsets: int) -> np.ndarray:
    """Weights of mean 1, averaged over grids whose origins step along a cell's diagonal, as in GSLIB.

    On one grid, a sample weighs 1 / (samples in its cell × occupied cells).
    """
    size = np.array(cell_size)
    origin_step = np.minimum(size / offsets, np.ptp(xyz, axis=0) / 2)
    local_xyz = np.asfortranarray(xyz - xyz.min(axis=0))  # the cells are numbered column by column
    weights = np.zeros(len(xyz))
    for offset in range(offsets):
        cell_of = _number_cells(np.floor((local_xyz + _ORIGIN_MARGIN + offset * origin_step) / size))
        samples_per_cell = np.bincount(cell_of)
        weights += 1 / (samples_per_cell[cell_of] * len(samples_per_cell))
    return weights / weights.mean()


def _number_cells(indices: np.ndarray) -> np.ndarray:
    """Each sample's cell, numbered from 0 among the occupied cells, from its grid indices (n, 3)."""
    numbers = np.zeros(len(indices), dtype=np.int64)
    for along_axis in indices.T:  # renumbering after every axis keeps a fine grid from overflowing
        numbers = pd.factorize(numbers + len(indices) * pd.factorize(along_axis)[0])[0]
    return numbers
