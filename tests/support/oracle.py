"""The exact conditional distribution of block means, by dense algebra. It shares no code with orevista."""

from itertools import product

import numpy as np
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

SHAPES = {
    "nugget": lambda r: 1.0 * (r < 1e-6),
    "spherical": lambda r: np.where(r < 1, 1 - 1.5 * r + 0.5 * r**3, 0),
    "exponential": lambda r: np.exp(-3 * r),
    "gaussian": lambda r: np.exp(-3 * r**2),
    "cubic": lambda r: np.where(r < 1, 1 - 7 * r**2 + 35 / 4 * r**3 - 7 / 2 * r**5 + 3 / 4 * r**7, 0),
}


def covariance(structures, first_xyz, second_xyz):
    """The covariances between two sets of points, ordered by variable and then by point.

    A structure is (shape, sill) or (shape, sill, ranges, angles).
    """
    total = 0
    origin = first_xyz[0]  # so that UTM coordinates lose no digits
    for shape, sill, *geometry in structures:
        ranges, (azimuth, dip, rake) = geometry or (1, (0, 0, 0))
        axes = Rotation.from_euler("ZYX", [90 - azimuth, -dip, rake], degrees=True).as_matrix()
        distances = cdist((first_xyz - origin) @ axes / ranges, (second_xyz - origin) @ axes / ranges)
        total = total + np.kron(np.atleast_2d(sill), SHAPES[shape](distances))
    return total


def block_points(corner, size, shape, azimuth, discretization):
    """The discretization points of a grid's blocks, as (blocks, points, 3), with x running fastest."""

    def cells(counts):
        return np.array([index[::-1] for index in product(*map(range, counts[::-1]))])

    local = (cells(shape)[:, None] + (cells(discretization) + 0.5) / discretization) * size
    return corner + local @ Rotation.from_euler("z", -azimuth, degrees=True).as_matrix().T


def conditional_distribution(structures, xyz, values, points, ordinary=False):
    """The mean and covariance of the block means given the samples, ordered by variable and then by block."""
    variable_count = values.shape[1]
    measured = ~np.isnan(values.T.ravel())
    all_points = points.reshape(-1, 3)
    average = _block_averaging(variable_count, points)
    prior = average @ covariance(structures, all_points, all_points) @ average.T
    left = covariance(structures, xyz, xyz)[measured][:, measured]
    right = covariance(structures, xyz, all_points)[measured] @ average.T
    data = values.T.ravel()[measured]
    if ordinary:
        left, right = _with_unbiasedness(left, right, measured, variable_count)
        data = np.append(data, np.zeros(variable_count))
    weights = np.linalg.solve(left, right)
    return weights.T @ data, prior - weights.T @ right


def draw(structures, xyz, seed):
    """One unconditional realization, as (samples, variables)."""
    matrix = covariance(structures, xyz, xyz)
    noise = np.random.default_rng(seed).normal(size=len(matrix))
    return (np.linalg.cholesky(matrix + 1e-10 * np.eye(len(matrix))) @ noise).reshape(-1, len(xyz)).T


def block_kriging(structures, xyz, values, points, ordinary):
    """The weights, the covariances among the data and with the blocks, and the blocks' variances with no nugget."""
    variable_count = values.shape[1]
    measured = ~np.isnan(values.T.ravel())
    without_nugget = [structure for structure in structures if structure[0] != "nugget"]
    all_points = points.reshape(-1, 3)
    average = _block_averaging(variable_count, points)
    data_to_data = covariance(structures, xyz, xyz)[measured][:, measured]
    data_to_blocks = covariance(without_nugget, xyz, all_points)[measured] @ average.T
    left, right = data_to_data, data_to_blocks
    if ordinary:
        left, right = _with_unbiasedness(left, right, measured, variable_count)
    weights = np.linalg.solve(left, right)[: measured.sum()]
    block_variances = (average @ covariance(without_nugget, all_points, all_points) @ average.T).diagonal()
    return weights, data_to_data, data_to_blocks, block_variances


def _block_averaging(variable_count, points):
    """The matrix that turns values at the points into block means."""
    block_count, points_per_block, _ = points.shape
    return np.kron(np.eye(variable_count * block_count), np.full(points_per_block, 1 / points_per_block))


def _with_unbiasedness(left, right, measured, variable_count):
    """The ordinary cokriging system: weights sum to 1 on the estimated variable, and to 0 on the others."""
    sample_count = len(measured) // variable_count
    block_count = right.shape[1] // variable_count
    drift = np.kron(np.eye(variable_count), np.ones((sample_count, 1)))[measured]
    left = np.block([[left, drift], [drift.T, np.zeros((variable_count, variable_count))]])
    right = np.vstack([right, np.kron(np.eye(variable_count), np.ones(block_count))])
    return left, right
