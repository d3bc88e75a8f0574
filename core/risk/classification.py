"""Resource classes (measured, indicated, inferred) from the spread of realizations."""

import numpy as np
from scipy import ndimage

from orevista.core.geometry.lattice import Blocks
from orevista.core.risk.grade_tonnage import Resource, in_grade_precision
from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.safeguards.memory import require_memory

CLASSES = ("measured", "indicated", "inferred")
UNCLASSIFIED = "unclassified"
NOTICE = "These classes inform the competent person's judgement, and do not replace it."

_BYTES_PER_CELL = 100.0  # of the blocks' bounding grid: the threads each hold a few float64 copies of it
_MAX_BATCHES = 8  # of realizations; fixed, so that the sums do not depend on the number of threads


def assign_classes(measured: np.ndarray, indicated: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Each block's best class, from masks of the blocks that qualify. A block that is not `known` gets ""."""
    labels = np.array([*CLASSES, ""], dtype=object)
    return labels[np.select([~known, measured, indicated], [3, 0, 1], default=2)]


def probability_within_precision(
    blocks: Blocks, resource: Resource, cutoff: float | None, size: np.ndarray, precision: float
) -> np.ndarray:
    """For each block, the probability that the metal in a window around it is within ± `precision` of its mean.

    The window has this `size` (3,), such as that of a quarter's production. `precision` is a share of the mean.
    """
    indices = blocks.indices - blocks.indices.min(axis=0)
    shape = tuple(indices.max(axis=0) + 1)
    cells = tuple(indices.T)
    require_memory(_BYTES_PER_CELL * np.prod(shape, dtype=float), "Classifying", "Use a smaller part of the model.")
    has_size = blocks.lattice.size > 0
    widths = np.where(has_size, size / np.where(has_size, blocks.lattice.size, 1), 1)
    weights_by_axis = [_window_weights(width) for width in widths]

    def window_sums(values: np.ndarray) -> np.ndarray:
        grid = np.zeros(shape)
        grid[cells] = values
        for axis, weights in enumerate(weights_by_axis):
            grid = ndimage.correlate1d(grid, weights, axis, mode="constant")
        return grid[cells]

    def total_metal(batch: range) -> np.ndarray:
        return sum((_block_metal(resource, realization, cutoff) for realization in batch), np.zeros(1))

    count = resource.grades[resource.by].shape[1]
    batches = [range(batch.start, batch.stop) for batch in batch_slices(count, count // _MAX_BATCHES + 1)]
    mean = window_sums(np.sum(in_parallel(total_metal, batches, "Classifying"), axis=0) / count)

    def is_within(realization: int) -> np.ndarray:
        error = np.abs(window_sums(_block_metal(resource, realization, cutoff)) - mean)
        return error <= precision * np.abs(mean)

    def count_within(batch: range) -> np.ndarray:
        return sum(map(is_within, batch), np.zeros(1, np.int32))

    return np.sum(in_parallel(count_within, batches, "Classifying"), axis=0) / count


def _block_metal(resource: Resource, realization: int, cutoff: float | None) -> np.ndarray:
    """The main variable's metal in each block of one realization. It is zero below the cut-off, and for NaN."""
    grades = resource.grades[resource.by][:, realization]
    density_column = realization % resource.densities.shape[1]  # one column may serve every realization
    metal = np.nan_to_num(resource.volumes * resource.densities[:, density_column] * grades)
    if cutoff is not None:
        metal *= grades >= in_grade_precision(grades, cutoff)
    return metal


def _window_weights(width: float) -> np.ndarray:
    """The share of each block along an axis that lies in a centred window, `width` blocks wide."""
    half_width = max(width, 1) / 2
    max_offset = int(np.ceil(half_width - 0.5))
    offsets = np.arange(-max_offset, max_offset + 1)
    return np.clip(half_width + 0.5 - np.abs(offsets), 0, 1)
