"""A balanced k-d tree in flat arrays, which compiled loops can walk with rules of their own."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.runtime.references import by_reference

_NUDGE = 1e-9  # of the points' extent


@by_reference
class KdTree(NamedTuple):
    """A k-d tree whose root is node 1. Node n has the children 2n and 2n + 1, and the later half are leaves."""

    members: np.ndarray  # (leaves, leaf size): the rows of the points in each leaf, or -1 for a spare slot
    points: np.ndarray  # (leaves, leaf size, 3): their coordinates
    low: np.ndarray  # (nodes, 3): the lowest corner of each node's bounding box
    high: np.ndarray  # (nodes, 3): the highest corner


def build_tree(points: np.ndarray, leaf_size: int) -> KdTree:
    """Halve the points along their widest axis until at most `leaf_size` are left in a leaf."""
    depth = max(int(np.ceil(np.log2(len(points) / leaf_size))), 0)
    leaf_count = 2**depth
    slot_count = math.ceil(len(points) / leaf_count) * leaf_count
    # The spare slots repeat points from all over, so they stretch no box.
    padding = np.linspace(0, len(points) - 1, slot_count - len(points)).astype(np.int64)
    padded = np.vstack([points, points[padding]])
    # SciPy halves them exactly only if none are level with each other. Any order would be right, if slower to search.
    nudges = np.random.default_rng(0).random(padded.shape) * _NUDGE * (np.ptp(padded) or 1)
    halved = cKDTree(padded - padded[0] + nudges, leafsize=slot_count // leaf_count)
    members = halved.indices.reshape(leaf_count, -1)
    leaf_points = padded[members]
    low = reduce_to_nodes(leaf_points.min(axis=1), np.minimum)
    high = reduce_to_nodes(leaf_points.max(axis=1), np.maximum)
    return KdTree(np.where(members < len(points), members, -1), leaf_points, low, high)


def reduce_to_nodes(leaf_values: np.ndarray, combine: np.ufunc) -> np.ndarray:
    """A value for every node, which combines those of the leaves below it."""
    levels = [leaf_values]
    while len(levels[0]) > 1:
        children = levels[0]
        levels.insert(0, combine(children[::2], children[1::2]))
    return np.concatenate([levels[0], *levels])  # the root twice, to fill the unused node 0
