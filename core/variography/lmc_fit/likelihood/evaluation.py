"""Vecchia's log likelihood of a linear model of coregionalization, and its gradient.

In one group the covariance matrix is Σ = U'U, and e = U'⁻¹y are the standardised errors of kriging each value from
those before it. The group adds -Σ (e² / 2 + ln Uᵢᵢ) over its predicted values. Unknown drift coefficients, the mean
among them, are integrated out by adding their prior covariance to Σ, much as in restricted maximum likelihood.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.geometry.local_axes import unfold
from orevista.core.runtime.cholesky import back_substitute, factor_upper
from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.runtime.progress import silenced
from orevista.core.runtime.references import by_reference
from orevista.core.variography import shapes
from orevista.core.variography.lmc_fit.likelihood.groups import Groups
from orevista.core.variography.structures import RangedStructure, Structure

_JITTER = 1e-7  # on the diagonal, so that collinear variables and models without a nugget are not singular
_GROUPS_PER_TASK = 16


@by_reference
class Coregionalization(NamedTuple):
    """A model of S structures and K standardised variables, as the likelihood takes it."""

    shape_codes: np.ndarray  # (S,)
    sills: np.ndarray  # (S, K, K)
    metrics: np.ndarray  # (S, 3, 3): M, with h'Mh the squared reduced distance of the lag h

    @classmethod
    def from_structures(cls, structures: Sequence[Structure]) -> "Coregionalization":
        shape_codes = np.full(len(structures), shapes.NUGGET)
        metrics = np.zeros((len(structures), 3, 3))
        for s, structure in enumerate(structures):
            if isinstance(structure, RangedStructure):
                shape_codes[s] = structure.shape
                metrics[s] = structure.scaling.T @ structure.scaling
        return cls(shape_codes, np.array([np.atleast_2d(structure.sill) for structure in structures]), metrics)


@by_reference
class GroupedSamples(NamedTuple):
    """The samples of G groups of up to N. The pair of the sites j < i has the number i (i - 1) / 2 + j."""

    lags: np.ndarray  # (G, 3, pairs)
    values: np.ndarray  # (G, N, K), NaN where not measured
    drift: np.ndarray  # (G, N, D): functions whose coefficients are unknown, with a prior variance of 1
    neighbour_counts: np.ndarray  # (G,)
    sizes: np.ndarray  # (G,)


@dataclass(frozen=True)
class Likelihood:
    """The likelihood of some standardised samples."""

    groups: Groups
    data: GroupedSamples

    @classmethod
    def from_groups(cls, samples: Samples, groups: Groups, drift: np.ndarray, unfolds: bool = False) -> "Likelihood":
        """`drift` is (samples, D). With local axes, a group is in its last sample's, or `unfolds` about that."""
        xyz = samples.local_xyz[groups.rows]
        if samples.frames is not None:
            last_rows = groups.rows[np.arange(len(xyz)), groups.sizes - 1]
            lags = xyz - samples.local_xyz[last_rows, None]
            own_frames = samples.frames[last_rows, None]
            xyz = unfold(lags, own_frames, samples.frames[groups.rows] if unfolds else own_frames)
        later, earlier = np.tril_indices(xyz.shape[1], -1)
        lags = np.ascontiguousarray((xyz[:, later] - xyz[:, earlier]).swapaxes(1, 2))
        values = samples.values[groups.rows]
        return cls(groups, GroupedSamples(lags, values, drift[groups.rows], groups.neighbour_counts, groups.sizes))

    def terms(
        self, model: Coregionalization, groups: np.ndarray | None = None, errors: np.ndarray | None = None
    ) -> np.ndarray:
        """For each of these groups, its log likelihood and then the gradient in the sills and in the metrics.

        Standard normal `errors` (groups, N K) stand in for e. The gradients' covariance is then Fisher's information.
        """
        groups = np.arange(len(self.data.sizes)) if groups is None else groups
        errors = np.zeros((len(groups), 0)) if errors is None else errors
        terms = np.zeros((len(groups), 1 + model.sills.size + model.metrics.size))

        def evaluate(batch: slice) -> None:
            _evaluate_groups(self.data, model, groups[batch], errors[batch], terms[batch])

        if len(groups) <= 2 * _GROUPS_PER_TASK:  # starting threads would take longer
            evaluate(slice(None))
        else:
            with silenced():
                in_parallel(evaluate, batch_slices(len(groups), _GROUPS_PER_TASK), "Fitting")
        return terms

    def whiten(self, model: Coregionalization, columns: np.ndarray) -> np.ndarray:
        """The standardised kriging errors (predicted values, C) of other columns (samples, K, C) at the same places."""
        grouped = np.ascontiguousarray(columns[self.groups.rows])
        return np.vstack([_whiten_group(self.data, model, group, grouped[group]) for group in range(len(grouped))])


@kernel
def _evaluate_groups(
    data: GroupedSamples, model: Coregionalization, groups: np.ndarray, errors: np.ndarray, out: np.ndarray
) -> None:
    for n in range(len(groups)):
        group = groups[n]
        sites, variables, first_predicted = _entries(data, group)
        order = len(sites)
        squared_distances, correlations = _correlate_pairs(data, model, group)
        matrix = _covariance_matrix(data, model, group, sites, variables, correlations, order - first_predicted + 2)
        for row in range(order):
            matrix[row, order] = data.values[group, sites[row], variables[row]]
        if not factor_upper(matrix):
            out[n, 0] = -np.inf
            continue
        for row in range(order if errors.shape[1] else 0):
            matrix[row, order] = errors[n, row]
        for row in range(first_predicted, order):
            out[n, 0] -= matrix[row, order] ** 2 / 2 + np.log(matrix[row, row])
        gradient = _gradient_in_covariances(matrix, first_predicted)
        _chain_to_model(
            data.lags[group], model, sites, variables, squared_distances, correlations, gradient, out[n, 1:]
        )


@kernel
def _whiten_group(data: GroupedSamples, model: Coregionalization, group: int, columns: np.ndarray) -> np.ndarray:
    sites, variables, first_predicted = _entries(data, group)
    order = len(sites)
    _, correlations = _correlate_pairs(data, model, group)
    matrix = _covariance_matrix(data, model, group, sites, variables, correlations, columns.shape[2])
    for row in range(order):
        for column in range(columns.shape[2]):
            matrix[row, order + column] = columns[sites[row], variables[row], column]
    factor_upper(matrix)
    return matrix[first_predicted:, order:]


@kernel
def _entries(data: GroupedSamples, group: int) -> tuple[np.ndarray, np.ndarray, int]:
    """The site and the variable of each measured value, and how many of them are the neighbours'."""
    values = data.values[group]
    sites = np.empty(values.size, dtype=np.int64)
    variables = np.empty(values.size, dtype=np.int64)
    count = 0
    first_predicted = 0
    for site in range(data.sizes[group]):
        for k in range(values.shape[1]):
            if not np.isnan(values[site, k]):
                sites[count] = site
                variables[count] = k
                count += 1
                first_predicted += site < data.neighbour_counts[group]
    return sites[:count], variables[:count], first_predicted


@kernel
def _correlate_pairs(data: GroupedSamples, model: Coregionalization, group: int) -> tuple[np.ndarray, np.ndarray]:
    """The squared reduced distances (S, pairs) between a group's sites, and their correlations."""
    x, y, z = data.lags[group, 0], data.lags[group, 1], data.lags[group, 2]
    pair_count = data.sizes[group] * (data.sizes[group] - 1) // 2
    squared_distances = np.zeros((len(model.sills), pair_count))
    correlations = np.zeros((len(model.sills), pair_count))
    for s in range(len(model.sills)):
        if model.shape_codes[s] == shapes.NUGGET:
            continue
        metric = model.metrics[s]
        xx, yy, zz = metric[0, 0], metric[1, 1], metric[2, 2]
        xy, xz, yz = 2 * metric[0, 1], 2 * metric[0, 2], 2 * metric[1, 2]
        for p in range(pair_count):
            squared = x[p] * (xx * x[p] + xy * y[p] + xz * z[p]) + y[p] * (yy * y[p] + yz * z[p]) + zz * z[p] * z[p]
            squared_distances[s, p] = correlations[s, p] = abs(squared)  # a zonal metric may round to below zero
        shapes.correlate(model.shape_codes[s], correlations[s])
    return squared_distances, correlations


@kernel
def _covariance_matrix(
    data: GroupedSamples,
    model: Coregionalization,
    group: int,
    sites: np.ndarray,
    variables: np.ndarray,
    correlations: np.ndarray,
    spare_columns: int,
) -> np.ndarray:
    """The upper triangle of Σ, with some columns of zeros to its right."""
    order = len(sites)
    sills = model.sills
    drift = data.drift[group]
    matrix = np.zeros((order, order + spare_columns))
    for column in range(order):
        site, m = sites[column], variables[column]
        first_pair = site * (site - 1) // 2
        for row in range(column + 1):
            other, k = sites[row], variables[row]
            total = 0.0
            for s in range(len(sills)):
                total += sills[s, k, m] * (1.0 if other == site else correlations[s, first_pair + other])
            if k == m:
                for d in range(drift.shape[1]):
                    total += drift[other, d] * drift[site, d]
            matrix[row, column] = total
        matrix[column, column] += _JITTER
    return matrix


@kernel
def _gradient_in_covariances(matrix: np.ndarray, first_predicted: int) -> np.ndarray:
    """The lower triangle of (aa' - bb' - VV') / 2, the gradient in Σ, from the factored matrix [U e 0].

    a = Σ⁻¹y, b is the same for the neighbours alone, and V holds the columns of U⁻¹ of the predicted values.
    """
    order = len(matrix)
    for row in range(first_predicted):
        matrix[row, order + 1] = matrix[row, order]
    for row in range(first_predicted, order):
        matrix[row, order + 2 + row - first_predicted] = 1
    back_substitute(matrix, np.int64(0), order)

    gradient = np.zeros((order, order))
    vector = np.empty(order)
    for column in range(order, matrix.shape[1]):
        for row in range(order):
            vector[row] = matrix[row, column]
        sign = 0.5 if column == order else -0.5
        for row in range(order):
            factor = sign * vector[row]
            for n in range(row + 1):
                gradient[row, n] += factor * vector[n]
    return gradient


@kernel
def _chain_to_model(
    lags: np.ndarray,
    model: Coregionalization,
    sites: np.ndarray,
    variables: np.ndarray,
    squared_distances: np.ndarray,
    correlations: np.ndarray,
    gradient: np.ndarray,
    out: np.ndarray,
) -> None:
    """From the gradient in Σ to those in the sills and the metrics, in their lower triangles or upper alike."""
    structure_count, variable_count, _ = model.sills.shape
    pair_count = correlations.shape[1]
    for s in range(structure_count):
        sills = model.sills[s]
        in_sills = out[s * sills.size :]
        in_correlations = np.zeros(pair_count)
        for row in range(len(sites)):
            site, k = sites[row], variables[row]
            first_pair = site * (site - 1) // 2
            for column in range(row + 1):
                other, m = sites[column], variables[column]
                both_sides = gradient[row, column] * (1 if row == column else 2)
                if other == site:
                    in_sills[k * variable_count + m] += both_sides
                else:
                    in_sills[k * variable_count + m] += both_sides * correlations[s, first_pair + other]
                    in_correlations[first_pair + other] += both_sides * sills[k, m]
        if model.shape_codes[s] == shapes.NUGGET:
            continue

        slopes = shapes.slopes(model.shape_codes[s], squared_distances[s], correlations[s])
        in_metric = out[model.sills.size + 9 * s :]
        for a in range(3):
            for b in range(a + 1):
                total = 0.0
                for p in range(pair_count):
                    total += in_correlations[p] * slopes[p] * lags[a, p] * lags[b, p]
                in_metric[3 * a + b] = in_metric[3 * b + a] = total
