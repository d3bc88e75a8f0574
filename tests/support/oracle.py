"""The exact conditional law of block means, by dense algebra. It shares no code with orevista."""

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


def covariance(structures, here, there):
    """Variable by variable. Each structure is (type, sill) or (type, sill, ranges, angles)."""
    total = 0
    for kind, sill, *geometry in structures:
        ranges, (azimuth, dip, turn) = geometry or (1, (0, 0, 0))
        axes = Rotation.from_euler("ZYX", [90 - azimuth, -dip, turn], degrees=True).as_matrix()
        distances = cdist((here - here[0]) @ axes / ranges, (there - here[0]) @ axes / ranges)
        total = total + np.kron(np.atleast_2d(sill), SHAPES[kind](distances))
    return total


def block_points(corner, size, shape, azimuth, discretization):
    """(blocks, points, 3), with x running fastest."""

    def cells(counts):
        return np.array([index[::-1] for index in product(*map(range, counts[::-1]))])

    local = (cells(shape)[:, None] + (cells(discretization) + 0.5) / discretization) * size
    return corner + local @ Rotation.from_euler("z", -azimuth, degrees=True).as_matrix().T


def conditional_law(structures, xyz, values, points, ordinary=False):
    """The mean and covariance of the block means, variable by variable."""
    variables, known = values.shape[1], ~np.isnan(values.T.ravel())
    flat = points.reshape(-1, 3)
    average = np.kron(np.eye(variables * len(points)), np.full(points.shape[1], 1 / points.shape[1]))
    prior = average @ covariance(structures, flat, flat) @ average.T
    left = covariance(structures, xyz, xyz)[known][:, known]
    right = covariance(structures, xyz, flat)[known] @ average.T
    data = values.T.ravel()[known]
    if ordinary:
        drift = np.kron(np.eye(variables), np.ones((len(xyz), 1)))[known]
        left = np.block([[left, drift], [drift.T, np.zeros((variables, variables))]])
        right = np.vstack([right, np.kron(np.eye(variables), np.ones(len(points)))])
        data = np.append(data, np.zeros(variables))
    weights = np.linalg.solve(left, right)
    return weights.T @ data, prior - weights.T @ right


def draw(structures, xyz, seed):
    """(samples, variables): one unconditional draw."""
    matrix = covariance(structures, xyz, xyz)
    noise = np.random.default_rng(seed).normal(size=len(matrix))
    return (np.linalg.cholesky(matrix + 1e-10 * np.eye(len(matrix))) @ noise).reshape(-1, len(xyz)).T


def block_kriging(structures, xyz, values, points, ordinary):
    """The weights, the covariances among the data and with the blocks, and the blocks' variances with no nugget."""
    variables, known = values.shape[1], ~np.isnan(values.T.ravel())
    ranged, flat = [each for each in structures if each[0] != "nugget"], points.reshape(-1, 3)
    average = np.kron(np.eye(variables * len(points)), np.full(points.shape[1], 1 / points.shape[1]))
    left = among = covariance(structures, xyz, xyz)[known][:, known]
    right = across = covariance(ranged, xyz, flat)[known] @ average.T
    if ordinary:
        drift = np.kron(np.eye(variables), np.ones((len(xyz), 1)))[known]
        left = np.block([[among, drift], [drift.T, np.zeros((variables, variables))]])
        right = np.vstack([across, np.kron(np.eye(variables), np.ones(len(points)))])
    prior = (average @ covariance(ranged, flat, flat) @ average.T).diagonal()
    return np.linalg.solve(left, right)[: known.sum()], among, across, prior
