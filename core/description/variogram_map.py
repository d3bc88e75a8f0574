"""Variogram maps: how continuity changes with direction."""

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from orevista.core.data.samples import Samples
from orevista.core.geometry.spacing import round_to_two_digits
from orevista.core.variography.pairs import thinned

PLANES = {"plan": (0, 1, 2), "east-west": (0, 2, 1), "north-south": (1, 2, 0)}
"""For each plane, the coordinates that run across it, up it and normal to it."""

_MAX_PAIRS = 3e6  # held in memory at once
_ALMOST_HALF = 0.499  # of a cell; a pair on the map's outer edge must not round into a cell beyond it


def variogram_map(samples: Samples, plane: str, lag: float | None, lags: int) -> pd.DataFrame:
    """The variogram of one variable in square cells of size `lag`, with `lags` cells to each side of the origin.

    Pairs count if their lag is within half a cell of the plane. By default the map reaches a third of the extent.
    """
    axes = list(PLANES[plane])
    samples = samples.select(samples.variables)  # drops the samples that have no value
    if not lag:
        extent = float(np.ptp(samples.xyz, axis=0)[axes[:2]].max())
        lag = round_to_two_digits(extent / 3 / lags) or 1.0
    # Thinning counts the pairs in a sphere, and only some 1 / lags of those lie in the plane.
    samples = thinned(samples, cKDTree(samples.local_xyz), lag * lags, _MAX_PAIRS * lags / 2, seed=0)

    in_cells = samples.local_xyz[:, axes] / lag
    half_sides = [lags + _ALMOST_HALF, lags + _ALMOST_HALF, 0.5]  # of the box of lags that the map covers
    tails, heads = cKDTree(in_cells / half_sides).query_pairs(1, p=np.inf, output_type="ndarray").T
    cells = np.rint(in_cells[heads, :2] - in_cells[tails, :2])
    semivariances = (samples.values[tails, 0] - samples.values[heads, 0]) ** 2 / 2
    # Each pair counts at h and at -h. Adding 0.0 clears negative zeros.
    pairs = pd.DataFrame(np.vstack([cells, -cells]) * lag + 0.0, columns=["across", "up"])
    pairs["gamma"] = np.tile(semivariances, 2)
    return pairs.groupby(["across", "up"])["gamma"].agg(pairs="size", gamma="mean").reset_index()
