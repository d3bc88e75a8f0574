"""Classes of confidence, from the spread of realizations."""

import numpy as np
from scipy import ndimage

from orevista.core.geometry.lattice import Blocks
from orevista.core.risk.grade_tonnage import Resource, in_grade_precision
from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.safeguards.memory import require_memory

CLASSES = ("measured", "indicated", "inferred")
NOTICE = "These classes inform the competent person's judgement, and do not replace it."


def classes_from(measured: np.ndarray, indicated: np.ndarray, known: np.ndarray) -> np.ndarray:
    return np.array([*CLASSES, ""], dtype=object)[np.select([~known, measured, indicated], [3, 0, 1], 2)]


def chance_within(
    blocks: Blocks, resource: Resource, cutoff: float | None, size: np.ndarray, precision: float
) -> np.ndarray:
    """For the volume of this size around each block: the chance that its metal is within ± `precision` of the mean."""
    lattice, grades, cells = blocks.lattice, resource.grades[resource.by], blocks.indices - blocks.indices.min(axis=0)
    shape, places = tuple(cells.max(axis=0) + 1), tuple(cells.T)
    require_memory(100.0 * np.prod(shape, dtype=float), "Classifying", "Use a smaller part of the model.")
    windows = [
        _window(width) for width in np.where(lattice.size > 0, size / np.where(lattice.size > 0, lattice.size, 1), 1)
    ]

    def metal(realization: int) -> np.ndarray:
        own = grades[:, realization]
        return np.nan_to_num(
            resource.volumes * resource.densities[:, realization % resource.densities.shape[1]] * own
        ) * (cutoff is None or own >= in_grade_precision(own, cutoff))

    def around(values: np.ndarray) -> np.ndarray:
        grid = np.zeros(shape)
        grid[places] = values
        for axis, window in enumerate(windows):
            grid = ndimage.correlate1d(grid, window, axis, mode="constant")
        return grid[places]

    count = grades.shape[1]
    batches = [range(count)[run] for run in batch_slices(count, count // 8 + 1)]
    mean = around(
        np.sum(in_parallel(lambda batch: sum(map(metal, batch), np.zeros(1)), batches, "Classifying"), axis=0) / count
    )

    def hits(batch: range) -> np.ndarray:
        return sum((np.abs(around(metal(n)) - mean) <= precision * np.abs(mean) for n in batch), np.zeros(1, np.int32))

    return np.sum(in_parallel(hits, batches, "Classifying"), axis=0) / count


def _window(blocks: float) -> np.ndarray:
    """The share of each block in a centred stretch of this many."""
    half = max(blocks, 1) / 2
    reach = int(np.ceil(half - 0.5))
    return np.clip(half + 0.5 - np.abs(np.arange(-reach, reach + 1)), 0, 1)
