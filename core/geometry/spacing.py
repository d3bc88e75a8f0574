"""How closely, and how widely, a deposit was sampled."""

import numpy as np
from scipy.spatial import ConvexHull, cKDTree

_FLAT = 1e-4  # an extent below this share of the largest is none
_PROBES = 20_000
_PROBE_STEPS = np.sqrt([2.0, 3.0, 5.0])  # multiples of these fill a box evenly, with no generator


def principal_axes(xyz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The directions in which the points extend (three, or fewer for a plane or line), and how far."""
    centred = xyz - xyz.mean(axis=0)
    axes = np.linalg.eigh(centred.T @ centred)[1].T[::-1]
    extents = np.ptp(centred @ axes.T, axis=0)
    kept = extents > _FLAT * extents.max()
    return axes[kept], extents[kept]


def nearest_steps(xyz: np.ndarray) -> np.ndarray:
    """The step from each distinct place to its nearest neighbour. Needs two places."""
    places = np.unique(xyz, axis=0)
    return places[cKDTree(places).query(places, k=2)[1][:, 1]] - places


def close_spacing(xyz: np.ndarray) -> float:
    """The usual distance to the nearest sample: the composite length, in drill holes."""
    return float(np.median(np.linalg.norm(nearest_steps(xyz), axis=1)))


def wide_spacing(xyz: np.ndarray) -> float:
    """The spacing of the samples, or holes, in the more sparsely sampled ground.

    Probes fill the samples' convex hull. On a square pattern three quarters of them lie within 0.49
    spacings of a sample. Infill in part of the ground lowers that share, hence 0.45.
    """
    axes, extents = principal_axes(xyz)
    if len(axes) < 2:
        return float(np.quantile(np.diff(np.unique(xyz @ axes[0])), 0.9))
    probes = (np.arange(1, _PROBES + 1)[:, None] * _PROBE_STEPS % 1) * np.ptp(xyz, axis=0) + xyz.min(axis=0)
    places, probes = (xyz @ axes.T, probes @ axes.T) if len(axes) == 2 else (xyz, probes)
    within = np.ones(len(probes), dtype=bool)
    for face in ConvexHull(places).equations:
        within &= probes @ face[:-1] + face[-1] <= 0
    if within.sum() < 10:  # a sliver of a hull
        return float(extents.min())
    return float(np.quantile(cKDTree(places).query(probes[within])[0], 0.75) / 0.45)


def round_to_two_digits(value: float) -> float:
    """A figure that is easy to quote, and that rounding errors upstream do not move."""
    return float(f"{value:.2g}")
