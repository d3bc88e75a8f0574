"""The cokriging system of one block: the covariances among its conditioning data, and with its own points.

A site is a neighbouring sample or block, and a datum is the value of one variable at one site.
"""

from typing import NamedTuple

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.geometry.lattice import Lattice
from orevista.core.kriging.block_covariance import BlockCovariance, within_block_covariance
from orevista.core.kriging.neighbourhood import Neighbourhood, Search, build_neighbourhood
from orevista.core.runtime.cholesky import factor_upper
from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.references import by_reference
from orevista.core.runtime.simd import LANES, load, multiply, store, subtract_product
from orevista.core.variography.model import Model

JITTERS = (1e-10, 1e-8, 1e-6)
"""Shares of the sill to add to the diagonal, tried in order until the matrix is positive definite.

A sample on a discretization point, or a variable that is a multiple of another, makes the exact matrix singular.
"""

# Ordinary kriging is done as simple kriging about a mean that has this prior variance, in sills.
_MEAN_PRIOR_VARIANCE = 1e4


@by_reference
class CokrigingSystem(NamedTuple):
    """Samples of K variables with their model and search, ready for blocks of M points."""

    covariance: BlockCovariance
    within_block: np.ndarray  # (KM, KM): the covariances among a block's points
    neighbourhood: Neighbourhood
    xyz: np.ndarray  # (samples, 3), in the lattice's coordinates
    values: np.ndarray  # (samples, K)
    means: np.ndarray  # (K,): the means about which to krige
    ordinary: bool

    @classmethod
    def prepare(
        cls,
        lattice: Lattice,
        covariance: BlockCovariance,
        samples: Samples,
        model: Model,
        search: Search,
        ordinary: bool,
    ) -> "CokrigingSystem":
        """Set up the system for samples in the lattice's coordinates. Simple kriging is about a mean of zero."""
        return cls(
            covariance=covariance,
            neighbourhood=build_neighbourhood(samples, model, lattice, search),
            xyz=np.array(samples.xyz, order="C"),
            values=np.array(samples.values, order="C"),
            within_block=within_block_covariance(covariance),
            means=samples.means if ordinary else np.zeros(len(samples.variables)),
            ordinary=ordinary,
        )


@kernel
def relative_positions(xyz: np.ndarray, rows: np.ndarray, centre: np.ndarray) -> np.ndarray:
    """`xyz[rows] - centre`, as a loop, which is quicker both to run and to compile."""
    positions = np.empty((len(rows), 3))
    for n in range(len(rows)):
        for axis in range(3):
            positions[n, axis] = xyz[rows[n], axis] - centre[axis]
    return positions


@kernel
def relative_indices(indices: np.ndarray, rows: np.ndarray, origin_row: int | np.int64) -> np.ndarray:
    """`indices[rows] - indices[origin_row]`, the offsets of some blocks from another, as a loop for speed."""
    offsets = np.empty((len(rows), 3), dtype=np.int64)
    for n in range(len(rows)):
        for axis in range(3):
            offsets[n, axis] = indices[rows[n], axis] - indices[origin_row, axis]
    return offsets


@kernel
def data_entries(values: np.ndarray, rows: np.ndarray, block_count: int | np.int64) -> tuple[np.ndarray, np.ndarray]:
    """The site and the variable of each datum: what was measured at the samples `rows`, then every block's values."""
    variable_count = values.shape[1]
    site_count = len(rows) + block_count
    entries = np.empty((2, site_count * variable_count), dtype=np.uint64)
    count = 0
    for site in range(site_count):
        for k in range(variable_count):
            if site >= len(rows) or not np.isnan(values[rows[site], k]):
                entries[0, count] = site
                entries[1, count] = k
                count += 1
    return entries[0, :count], entries[1, :count]


@kernel
def factor_system(
    system: CokrigingSystem,
    within_block: np.ndarray,
    correlations: np.ndarray,
    sites: np.ndarray,
    variables: np.ndarray,
    out: np.ndarray,
) -> bool:
    """Fill `out` with the Cholesky factor of the covariance matrix of [data, points]. Returns False if there is none.

    `sites` and `variables` are those of `data_entries`. If `out` has rows for the data only, only those are found.
    `within_block` is the system's own, unless the block has local axes.
    """
    data_count = len(sites)
    variable_count = len(system.means)
    point_count = len(within_block) // variable_count

    variable_of = np.empty(out.shape[1], dtype=np.int64)
    for column in range(len(variable_of)):
        if column < data_count:
            variable_of[column] = np.int64(variables[column])
        else:
            variable_of[column] = (column - data_count) // point_count

    # A variable without data keeps its known mean, since nothing could estimate another.
    mean_variances = np.zeros(variable_count)
    if system.ordinary:
        for row in range(data_count):
            mean_variances[variables[row]] = _MEAN_PRIOR_VARIANCE

    point_rows = len(out) - data_count
    for jitter in JITTERS:
        fill_covariances(system.covariance.sills, correlations, sites, variables, within_block[:point_rows], out)
        for row in range(len(out)):
            k = variable_of[row]
            sill = within_block[k * point_count, k * point_count]
            out[row, row] += jitter * sill
            if mean_variances[k]:
                for column in range(row, len(variable_of)):  # a product and not a branch, so that it vectorises
                    out[row, column] += mean_variances[k] * sill * (variable_of[column] == k)
        if factor_upper(out):
            return True
    return False


@kernel
def fill_covariances(
    sills: np.ndarray,
    correlations: np.ndarray,
    sites: np.ndarray,
    variables: np.ndarray,
    within_block: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill the upper triangle of the covariance matrix of [data, points]: Σ sill × correlation over the structures.

    `correlations` are those of `neighbour_correlations`, and `sites` (rising) and `variables` those of `data_entries`.
    `within_block` is the points' own part of the matrix, or has no rows if `out` has none for the points.
    """
    data_count = len(sites)
    structure_count = len(sills)
    variable_count = sills.shape[1]
    site_count = correlations.shape[1]
    point_count = correlations.shape[2] - site_count
    stacked = correlations.reshape(structure_count * site_count, correlations.shape[2])  # `load` takes a matrix
    for row in range(data_count):
        site = np.int64(sites[row])
        k = variables[row]
        # With one variable the data are the sites, so the vector loop can start that many columns before the points.
        vectorised_data = data_count - row if variable_count == 1 else 0

        # With the data. Unsigned indices spare numba its check for negative ones.
        for column in range(np.uint64(row), np.uint64(data_count - vectorised_data)):
            total = 0.0
            for s in range(np.uint64(structure_count)):
                total += sills[s, k, variables[column]] * correlations[s, sites[row], sites[column]]
            out[np.uint64(row), column] = total

        # With the points. A vector that spills past one variable's points is overwritten by the next variable's.
        for point_variable in range(variable_count):
            for m in range(-vectorised_data, point_count, LANES):
                totals = multiply(load(stacked, site, site_count + m), sills[0, k, point_variable])
                for s in range(1, structure_count):
                    structure_correlations = load(stacked, s * site_count + site, site_count + m)
                    totals = subtract_product(totals, structure_correlations, -sills[s, k, point_variable])
                store(out, row, data_count + point_variable * point_count + m, totals)

    for row in range(len(within_block)):
        for column in range(row, len(within_block), LANES):
            store(out, data_count + row, data_count + column, load(within_block, row, column))
