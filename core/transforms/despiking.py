"""Puts tied values in order, as normal scores require."""

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.runtime.random import stream_key, uniforms

_NEIGHBOURS = 8
# Local averages alone would make the ties too continuous, and chance alone would add a nugget.
_RANDOM_SHARE = 0.1


def despiked_order(xyz: np.ndarray, values: np.ndarray, variable: str, seed: int = 0) -> np.ndarray:
    """The rows from lowest to highest. Of equal values, the one among lower neighbours comes first."""
    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    tied = np.flatnonzero(counts[level] > 1)
    tie_break = np.zeros(len(values))
    if len(tied):
        ranks = ((np.cumsum(counts) - counts / 2) / len(values))[level]  # so that no outlier rules an average
        distances, near = cKDTree(xyz).query(xyz[tied], k=min(2 * _NEIGHBOURS + 1, len(values)))
        # All at the same distance count, so the tree's own order among them does not matter.
        counted = distances <= distances[:, [min(_NEIGHBOURS, len(values) - 1)]] * (1 + 1e-6)
        local_average = (ranks[near] * counted).sum(axis=1) / counted.sum(axis=1)
        chance = uniforms(stream_key(seed, f"despike/{variable}"), tied)
        tie_break[tied] = (1 - _RANDOM_SHARE) * local_average + _RANDOM_SHARE * chance
    return np.lexsort((tie_break, values))
