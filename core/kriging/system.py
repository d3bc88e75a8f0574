"""The joint covariance matrix of a block's neighbours and its own points."""

import numpy as np

from orevista.core.compiled import kernel


@kernel
def fill_covariances(
    sills: np.ndarray,
    correlations: np.ndarray,
    sites: np.ndarray,
    variables: np.ndarray,
    within: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill the upper triangle: first each known value, at `sites` in rising order, then the points.

    `correlations` are those of `correlate_sites`, and `within` is the points' own part of the matrix.
    """
    known, first_point = len(sites), correlations.shape[1]
    points = correlations.shape[2] - first_point
    for row in range(known):
        site, k, line = sites[row], variables[row], out[row]
        line[row:] = 0
        for s in range(len(sills)):
            own = correlations[s, site]
            for column in range(row, known):
                line[column] += sills[s, k, variables[column]] * own[sites[column]]
            for other in range(sills.shape[1]):
                sill, part, with_points = (
                    sills[s, k, other],
                    line[known + other * points :],
                    own[first_point:],
                )
                for m in range(points):
                    part[m] += sill * with_points[m]
    for row in range(len(within)):
        source, target = within[row, row:], out[known + row, known + row :]
        for column in range(len(source)):
            target[column] = source[column]
