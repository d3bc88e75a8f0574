"""Despiking: puts tied values in order, as the normal-score transform requires (Verly, 1984)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree
from scipy.special import ndtr

from orevista.core.runtime.matrix_power import symmetric_power
from orevista.core.runtime.random import standard_normals

_NEIGHBOURS = 8  # in a local average, besides the sample itself
_DISTANCE_TOLERANCE = 1e-6  # relative: neighbours whose distances differ by less are equally near
# Local averages alone would make the ties too continuous, and a random order alone would add a nugget.
_RANDOM_SHARE = 0.1
_ZERO_EIGENVALUE = 1e-10


def despiking_noise(values: np.ndarray, variables: Sequence[str], seed: int) -> np.ndarray:
    """Uniform random numbers (n, K), whose columns are about as correlated as the ranks of the variables.

    Independent numbers would weaken the correlation of metals that are tied in the same samples, as in barren core.
    """
    correlations = pd.DataFrame(values).rank().corr().fillna(0).to_numpy(copy=True)
    np.fill_diagonal(correlations, 1)
    root = symmetric_power(correlations, 0.5, _ZERO_EIGENVALUE)  # gaps in the assays can make eigenvalues negative
    normals = np.hstack([standard_normals(seed, f"despike/{name}", (len(values), 1)) for name in variables])
    return ndtr(normals @ root / np.linalg.norm(root, axis=0))


def despiked_order(xyz: np.ndarray, values: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """The rows from the lowest value to the highest. Of equal values, the one among lower neighbours comes first."""
    _, level_of, counts = np.unique(values, return_inverse=True, return_counts=True)
    tied = np.flatnonzero(counts[level_of] > 1)
    tie_break = np.zeros(len(values))
    if len(tied):
        # Ranks from 0 to 1 are averaged, and not values, so that no outlier dominates.
        ranks = ((np.cumsum(counts) - counts / 2) / len(values))[level_of]
        local_average = _local_averages(xyz, ranks, tied)
        tie_break[tied] = (1 - _RANDOM_SHARE) * local_average + _RANDOM_SHARE * noise[tied]
    return np.lexsort((tie_break, values))


def _local_averages(xyz: np.ndarray, values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The mean value of each sample at `rows` and its nearest neighbours."""
    distances, neighbours = cKDTree(xyz).query(xyz[rows], k=min(2 * _NEIGHBOURS + 1, len(values)))
    # All that are as near as the last neighbour count, so the tree's order among them does not matter.
    radii = distances[:, [min(_NEIGHBOURS, len(values) - 1)]]
    included = distances <= radii * (1 + _DISTANCE_TOLERANCE)
    return (values[neighbours] * included).sum(axis=1) / included.sum(axis=1)
