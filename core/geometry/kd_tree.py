"""A balanced k-d tree in flat arrays, which compiled loops can walk with rules of their own."""

from typing import NamedTuple

import numpy as np


class KdTree(NamedTuple):
    """Node 1 is the root, and node n has the children 2n and 2n + 1. The second half are leaves."""

    members: np.ndarray  # (leaves, leaf size): the points in each leaf, or -1 for none
    points: np.ndarray  # (leaves, leaf size, 3)
    low: np.ndarray  # (2 leaves, 3): the corners of each node's box
    high: np.ndarray


def build_tree(points: np.ndarray, leaf_size: int) -> KdTree:
    """Halve the points along their widest axis until at most `leaf_size` are left in a leaf."""
    depth = max(int(np.ceil(np.log2(len(points) / leaf_size))), 0)
    slots = -(-len(points) // 2**depth) * 2**depth
    # The spare slots repeat points from all over, so they stretch no box.
    spare = np.linspace(0, len(points) - 1, slots - len(points)).astype(np.int64)
    columns = np.ascontiguousarray(np.vstack([points, points[spare]]).T)
    order = np.arange(slots)[None]
    for _ in range(depth):
        xyz = columns[:, order]
        along = xyz[np.ptp(xyz, axis=2).argmax(axis=0), np.arange(len(order))]
        halves = np.argpartition(along, order.shape[1] // 2, axis=1)
        order = np.take_along_axis(order, halves, axis=1).reshape(2 * len(order), -1)
    leaves = np.ascontiguousarray(columns.T[order])
    low, high = fold_up(leaves.min(axis=1), np.minimum), fold_up(leaves.max(axis=1), np.maximum)
    return KdTree(np.where(order < len(points), order, -1), leaves, low, high)


def fold_up(of_leaves: np.ndarray, combine: np.ufunc) -> np.ndarray:
    """A value for every node, from those of the leaves below it."""
    levels = [of_leaves]
    while len(levels[0]) > 1:
        levels.insert(0, combine(levels[0][::2], levels[0][1::2]))
    return np.concatenate([levels[0], *levels])
