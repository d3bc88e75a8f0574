"""Despiking: puts tied values in order, as the normal-score transform requires (Verly, 1984)."""

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.runtime.random import stream_key, uniforms

_NEIGHBOURS = 8  # in a local average, besides the sample itself
_DISTANCE_TOLERANCE = 1e-6  # relative: neighbours whose distances differ by less are equally near
# Local averages alone would make the ties too continuous, and a random order alone would add a nugget.
_RANDOM_SHARE = 0.1


def despiked_order(xyz: np.ndarray, values: np.ndarray, variable: str, seed: int = 0) -> np.ndarray:
    """The rows from the lowest value to the highest. Of equal values, the one among lower neighbours comes first."""
    _, level_of, counts = np.unique(values, return_inverse=True, return_counts=True)
    tied = np.flatnonzero(counts[level_of] > 1)
    tie_break = np.zeros(len(values))
    if len(tied):
        # Ranks from 0 to 1 are averaged, and not values, so that no outlier dominates.
        ranks = ((np.cumsum(counts) - counts / 2) / len(values))[level_of]
        local_average = _local_averages(xyz, ranks, tied)
        noise = uniforms(stream_key(seed, f"despike/{variable}"), tied)
        tie_break[tied] = (1 - _RANDOM_SHARE) * local_average + _RANDOM_SHARE * noise
    return np.lexsort((tie_break, values))


def _local_averages(xyz: np.ndarray, values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The mean value of each sample at `rows` and its nearest neighbours."""
    distances, neighbours = cKDTree(xyz).query(xyz[rows], k=min(2 * _NEIGHBOURS + 1, len(values)))
    # All that are as near as the last neighbour count, so the tree's order among them does not matter.
    radii = distances[:, [min(_NEIGHBOURS, len(values) - 1)]]
    included = distances <= radii * (1 + _DISTANCE_TOLERANCE)
    return (values[neighbours] * included).sum(axis=1) / included.sum(axis=1)
