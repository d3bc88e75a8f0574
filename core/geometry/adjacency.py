"""Which samples follow one another, down a hole or across the ground, and so which rock types touch."""

import numpy as np
from scipy.spatial import cKDTree

_CANDIDATES = 8  # neighbours, among which the nearest on the other side is looked for
_MAX_STEP_RATIO = 10  # of that one's distance to the typical step; beyond it lies a gap, or another hole


def adjacent_pairs(xyz: np.ndarray) -> np.ndarray:
    """The rows (pairs, 2) of each location with its nearest neighbour, and with its nearest on the other side."""
    if len(xyz) < 2:
        return np.zeros((0, 2), dtype=int)
    rows = np.arange(len(xyz))
    distances, neighbours = cKDTree(xyz).query(xyz, k=np.arange(2, min(_CANDIDATES + 1, len(xyz)) + 1))
    lags = xyz[neighbours] - xyz[:, None]
    is_opposite = np.einsum("nkd,nd->nk", lags, lags[:, 0]) < 0
    is_opposite &= distances < _MAX_STEP_RATIO * np.median(distances[:, 0])
    opposite = np.column_stack([rows, neighbours[rows, is_opposite.argmax(axis=1)]])[is_opposite.any(axis=1)]
    pairs = np.vstack([np.column_stack([rows, neighbours[:, 0]]), opposite])
    return np.unique(np.sort(pairs, axis=1), axis=0)


def transition_counts(pairs: np.ndarray, codes: np.ndarray, code_count: int) -> np.ndarray:
    """The symmetric matrix of how many pairs join each two codes. Off its diagonal are the contacts."""
    first, second = codes[pairs.T]
    counts = np.bincount(first * code_count + second, minlength=code_count**2).reshape(code_count, code_count)
    return counts + counts.T - np.diag(counts.diagonal())
