"""How closely, and how widely, a deposit was sampled."""

import numpy as np
from scipy.spatial import ConvexHull, cKDTree

_MIN_RELATIVE_EXTENT = 1e-4  # an extent below this fraction of the largest counts as none
_TEST_POINT_COUNT = 20_000
_MIN_TEST_POINTS = 10  # a hull that holds fewer is a sliver
_KRONECKER_STEPS = np.sqrt([2.0, 3.0, 5.0])  # their multiples, modulo 1, fill a cube evenly with no random numbers

# On a square pattern, three quarters of the ground lies within 0.49 spacings of a sample. Infill drilling in part of
# the ground shortens that distance, hence 0.45.
_DISTANCE_QUANTILE = 0.75
_QUANTILE_IN_SPACINGS = 0.45
_LINE_QUANTILE = 0.9  # of the intervals between samples that lie on one line


def principal_axes(xyz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The principal axes of points, as rows (three, or fewer for a plane or line), and the extent along each."""
    centred = xyz - xyz.mean(axis=0)
    _, eigenvectors = np.linalg.eigh(centred.T @ centred)
    axes = eigenvectors.T[::-1]  # largest variance first
    extents = np.ptp(centred @ axes.T, axis=0)
    has_extent = extents > _MIN_RELATIVE_EXTENT * extents.max()
    return axes[has_extent], extents[has_extent]


def nearest_neighbour_vectors(xyz: np.ndarray) -> np.ndarray:
    """The vector from each distinct location to its nearest neighbour. There must be at least two."""
    locations = np.unique(xyz, axis=0)
    nearest = cKDTree(locations).query(locations, k=2)[1][:, 1]  # the first match is the location itself
    return locations[nearest] - locations


def nearest_sample_distance(xyz: np.ndarray) -> float:
    """The median distance to the nearest sample: the composite length, in drill holes."""
    return float(np.median(np.linalg.norm(nearest_neighbour_vectors(xyz), axis=1)))


def sparse_hole_spacing(xyz: np.ndarray) -> float:
    """The spacing of the samples, or holes, in the more sparsely sampled ground.

    It follows from the distances to the nearest sample from test points that fill the samples' convex hull.
    """
    axes, extents = principal_axes(xyz)
    if len(axes) < 2:
        intervals = np.diff(np.unique(xyz @ axes[0]))
        return float(np.quantile(intervals, _LINE_QUANTILE))
    in_unit_cube = (np.arange(1, _TEST_POINT_COUNT + 1)[:, None] * _KRONECKER_STEPS) % 1
    test_points = in_unit_cube * np.ptp(xyz, axis=0) + xyz.min(axis=0)
    if len(axes) == 2:  # a flat set of points has a hull only within its plane
        xyz = xyz @ axes.T
        test_points = test_points @ axes.T
    in_hull = np.ones(len(test_points), dtype=bool)
    for face in ConvexHull(xyz).equations:
        normal, offset = face[:-1], face[-1]
        in_hull &= test_points @ normal + offset <= 0
    if in_hull.sum() < _MIN_TEST_POINTS:
        return float(extents.min())
    distances, _ = cKDTree(xyz).query(test_points[in_hull])
    return float(np.quantile(distances, _DISTANCE_QUANTILE) / _QUANTILE_IN_SPACINGS)


def round_to_two_digits(value: float) -> float:
    """The value to two significant digits: easy to quote, and unmoved by rounding errors upstream."""
    return float(f"{value:.2g}")
