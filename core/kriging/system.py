"""The cokriging system of one block: the covariances among its neighbours, and with its own points."""

from typing import NamedTuple

import numpy as np

from orevista.core.compiled import kernel
from orevista.core.geometry.lattice import Blocks
from orevista.core.kriging.cholesky import factor_upper
from orevista.core.kriging.search import Finder, Search, sample_finder
from orevista.core.kriging.support import Support, block_support, within_block
from orevista.core.samples import Samples
from orevista.core.variography.model import Model

# Shares of the sill that are added to the diagonal, the first that will do. A sample on a point, or a
# variable that is a multiple of another, makes the exact matrix singular.
_JITTERS = (1e-10, 1e-8, 1e-6)
# Ordinary kriging is simple kriging about a mean that is this uncertain, in sills.
_VAGUE_MEAN = 1e4


class Cokriging(NamedTuple):
    """Samples of K variables with their model and search, ready for blocks of M points."""

    support: Support
    within: np.ndarray  # (KM, KM)
    finder: Finder
    xyz: np.ndarray  # (samples, 3), in the lattice's coordinates
    values: np.ndarray  # (samples, K)
    centres: np.ndarray  # (K,): the means about which to krige
    ordinary: bool

    @classmethod
    def prepare(
        cls, blocks: Blocks, discretization: np.ndarray, samples: Samples, model: Model, search: Search, ordinary: bool
    ) -> "Cokriging":
        """For samples in the lattice's coordinates, with a mean of zero unless the kriging is ordinary."""
        support = block_support(model, blocks, discretization)
        finder = sample_finder(samples, model, blocks.lattice, search)
        xyz, values = np.array(samples.xyz, order="C"), np.array(samples.values, order="C")
        return cls(support, within_block(support), finder, xyz, values, samples.means * ordinary, ordinary)


@kernel
def known_values(values: np.ndarray, rows: np.ndarray, blocks: int) -> tuple[np.ndarray, np.ndarray]:
    """The site and the variable of each conditioning value: those measured at `rows`, and all of some blocks."""
    variables, count = values.shape[1], 0
    known = np.empty((2, (len(rows) + blocks) * variables), dtype=np.uint64)
    for site in range(len(rows) + blocks):
        for k in range(variables):
            if site >= len(rows) or not np.isnan(values[rows[site], k]):
                known[0, count], known[1, count] = site, k
                count += 1
    return known[0, :count], known[1, :count]


@kernel
def factor_system(
    system: Cokriging, correlations: np.ndarray, sites: np.ndarray, kinds: np.ndarray, out: np.ndarray
) -> bool:
    """Fill and factor the matrix of [known values, points], or only its rows of known values if `out` has no more."""
    known, within, variables = len(sites), system.within, len(system.centres)
    points, kind_of = len(within) // variables, np.empty(out.shape[1], dtype=np.int64)
    for column in range(len(kind_of)):
        kind_of[column] = np.int64(kinds[column]) if column < known else (column - known) // points
    vague = np.zeros(variables)
    for row in range(known * system.ordinary):
        vague[kinds[row]] = _VAGUE_MEAN
    for jitter in _JITTERS:
        fill_covariances(system.support.sills, correlations, sites, kinds, within[: len(out) - known], out)
        for row in range(len(out)):
            k = kind_of[row]
            sill = within[k * points, k * points]
            out[row, row] += jitter * sill
            for column in range(row, len(kind_of) if vague[k] else 0):
                out[row, column] += vague[k] * sill * (kind_of[column] == k)
        if factor_upper(out):
            return True
    return False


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
