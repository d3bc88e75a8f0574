"""The cokriging system of one block: the covariances among its neighbours, and with its own points."""

from typing import NamedTuple

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.geometry.lattice import Lattice
from orevista.core.kriging.block_covariance import BlockCovariance, within_block_covariance
from orevista.core.kriging.cholesky import factor_upper
from orevista.core.kriging.neighbourhood import Neighbourhood, Search, build_neighbourhood
from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.simd import LANES, load, multiply, store, subtract_product
from orevista.core.variography.model import Model

# Shares of the sill that are added to the diagonal, the first that will do. A sample on a point, or a
# variable that is a multiple of another, makes the exact matrix singular.
JITTERS = (1e-10, 1e-8, 1e-6)
# Ordinary kriging is simple kriging about a mean that is this uncertain, in sills.
_VAGUE_MEAN = 1e4


class CokrigingSystem(NamedTuple):
    """Samples of K variables with their model and search, ready for blocks of M points."""

    covariance: BlockCovariance
    within_block: np.ndarray  # (KM, KM)
    neighbourhood: Neighbourhood
    xyz: np.ndarray  # (samples, 3), in the lattice's coordinates
    values: np.ndarray  # (samples, K)
    means: np.ndarray  # (K,): the means about which to krige
    ordinary: bool

    @classmethod
    def prepare(
        cls, lattice: Lattice, support: BlockCovariance, samples: Samples, model: Model, search: Search, ordinary: bool
    ) -> "CokrigingSystem":
        """For samples in the lattice's coordinates, with a mean of zero unless the kriging is ordinary."""
        finder = build_neighbourhood(samples, model, lattice, search)
        xyz, values = np.array(samples.xyz, order="C"), np.array(samples.values, order="C")
        return cls(support, within_block_covariance(support), finder, xyz, values, samples.means * ordinary, ordinary)


@kernel
def relative_positions(xyz: np.ndarray, rows: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """xyz[rows] - centre, which as a loop is quicker both to run and to compile."""
    offsets = np.empty((len(rows), 3))
    for n in range(len(rows)):
        for axis in range(3):
            offsets[n, axis] = xyz[rows[n], axis] - centre[axis]
    return offsets


@kernel
def relative_indices(indices: np.ndarray, rows: np.ndarray, own: int | np.int64) -> np.ndarray:
    """indices[rows] - indices[own], likewise."""
    offsets = np.empty((len(rows), 3), dtype=np.int64)
    for n in range(len(rows)):
        for axis in range(3):
            offsets[n, axis] = indices[rows[n], axis] - indices[own, axis]
    return offsets


@kernel
def data_entries(values: np.ndarray, rows: np.ndarray, blocks: int) -> tuple[np.ndarray, np.ndarray]:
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
    system: CokrigingSystem, correlations: np.ndarray, sites: np.ndarray, kinds: np.ndarray, out: np.ndarray
) -> bool:
    """Fill and factor the matrix of [known values, points], or only its rows of known values if `out` has no more."""
    known, within, variables = len(sites), system.within_block, len(system.means)
    points, kind_of = len(within) // variables, np.empty(out.shape[1], dtype=np.int64)
    for column in range(len(kind_of)):
        kind_of[column] = np.int64(kinds[column]) if column < known else (column - known) // points
    vague = np.zeros(variables)
    for row in range(known * system.ordinary):
        vague[kinds[row]] = _VAGUE_MEAN
    for jitter in JITTERS:
        fill_covariances(system.covariance.sills, correlations, sites, kinds, within[: len(out) - known], out)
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
    kinds: np.ndarray,
    within: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill the upper triangle: first each known value, at `sites` in rising order, then the points.

    `correlations` are those of `correlate_sites`, and `within` is the points' own part of the matrix.
    """
    known, first_point, variables = len(sites), correlations.shape[1], sills.shape[1]
    points, structures = correlations.shape[2] - first_point, len(sills)
    planes = correlations.reshape(structures * first_point, correlations.shape[2])
    for row in range(known):
        site, k = np.int64(sites[row]), kinds[row]
        # With one variable the known values are the sites, so they and the points are one run.
        alone = (known - row) * (variables == 1)
        for column in range(np.uint64(row), np.uint64(known - alone)):
            total = 0.0
            for s in range(np.uint64(structures)):
                total += sills[s, k, kinds[column]] * correlations[s, sites[row], sites[column]]
            out[np.uint64(row), column] = total
        for other in range(variables):  # what runs past one variable's points is overwritten by the next one's
            for m in range(-alone, points, LANES):
                values = multiply(load(planes, site, first_point + m), sills[0, k, other])
                for s in range(1, structures):
                    values = subtract_product(
                        values, load(planes, s * first_point + site, first_point + m), -sills[s, k, other]
                    )
                store(out, row, known + other * points + m, values)
    for row in range(len(within)):
        for column in range(row, len(within), LANES):
            store(out, known + row, known + column, load(within, row, column))
