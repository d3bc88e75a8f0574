"""The models that are plausible before the grades are seen, as a map from standard normal parameters.

The parameters at zero give the central model, and each unit is one prior standard deviation. The priors are wide, and
on logarithms. They decide only what the drilling cannot see, and there they keep structures short and alike in shape.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from orevista.core.runtime.matrix_power import symmetric_power
from orevista.core.variography.lmc_fit.ellipsoid_parameters import (
    ConstrainedEllipsoid,
    fixed_geometry,
    rounded_ellipsoid,
)
from orevista.core.variography.lmc_fit.likelihood.evaluation import Coregionalization
from orevista.core.variography.structures import RangedStructure, Structure

# Prior standard deviations, of logarithms unless said otherwise.
_TOTAL_SILL = 0.35
_MAX_FREE_SILL = 1.5  # of the total of the free sills, beside fixed ones
_CORRELATION = 0.7  # of Fisher's transform, roughly
_SHARE_OF_SILL = 1.0
_SILL_BETWEEN_VARIABLES = 0.7  # how far one structure's sill matrix departs from the shape of the total
_RANGE = 0.7
_SHARED_ANISOTROPY = 0.22  # with heavy tails, since beds may be a hundred times as long as thick
_SEPARATE_ANISOTROPY = 0.14
_ANGLE = np.radians(30)  # of the angle itself

_ANISOTROPY_TAIL = 0.4  # the larger, the heavier
_SQUARINGS = 4
_STEP = 1e-6  # of finite differences
_ZERO_EIGENVALUE = 1e-12


class ModelPrior:
    """A prior about the structures `centre`, of standardised variables. What `fixed` specifies does not vary."""

    def __init__(self, centre: Sequence[Structure], fixed: Sequence[Structure], sample_axes: np.ndarray) -> None:
        """`sample_axes` (1 to 3, 3) are the directions in which the samples extend."""
        self.centre = centre
        self.fixed = fixed
        self.sample_axes = sample_axes
        self._shape_codes = Coregionalization.from_structures(centre).shape_codes
        self._sills = _SillPrior(centre, fixed)
        self._geometry = _GeometryPrior(centre, fixed, sample_axes)
        self.size = self._sills.size + self._geometry.size

    def coregionalization(self, parameters: np.ndarray) -> Coregionalization:
        """The model that these parameters stand for."""
        of_sills, of_geometry = np.split(parameters[None], [self._sills.size], axis=1)
        return Coregionalization(self._shape_codes, self._sills(of_sills)[0], self._geometry(of_geometry)[0])

    def with_jacobian(self, parameters: np.ndarray) -> tuple[Coregionalization, np.ndarray]:
        """The same, and the derivatives (parameters, entries) of its sills and then its metrics."""
        of_sills, of_geometry = np.split(parameters, [self._sills.size])
        sills = self._sills(_with_steps(of_sills))
        metrics = self._geometry(_with_steps(of_geometry))
        sill_entries = sills[0].size
        jacobian = np.zeros((self.size, sill_entries + metrics[0].size))
        jacobian[: len(of_sills), :sill_entries] = (sills[1:] - sills[0]).reshape(-1, sill_entries)
        jacobian[len(of_sills) :, sill_entries:] = (metrics[1:] - metrics[0]).reshape(-1, metrics[0].size)
        return Coregionalization(self._shape_codes, sills[0], metrics[0]), jacobian / _STEP

    def structures(self, parameters: np.ndarray) -> list[Structure]:
        """The same as structures, with ranges and angles in round figures."""
        sills = self.coregionalization(parameters).sills
        structures = self._geometry.structures(parameters[self._sills.size :])
        return [replace(structure, sill=sill) for structure, sill in zip(structures, sills, strict=True)]

    def with_anisotropy(self, scaling: np.ndarray) -> np.ndarray:
        """The central parameters, but with the free structures stretched as by a symmetric `scaling` (3, 3)."""
        parameters = np.zeros(self.size)
        shared = self._geometry.shared_anisotropy(scaling)
        parameters[self._sills.size :][: len(shared)] = shared
        return parameters


class _SillPrior:
    """The free sill matrices. Their total varies a little, and the way in which they share it varies much."""

    def __init__(self, centre: Sequence[Structure], fixed: Sequence[Structure]) -> None:
        self._centre = np.array([np.atleast_2d(structure.sill) for structure in centre])
        self._free = np.flatnonzero([structure.sill is None for structure in fixed])
        variable_count = self._centre.shape[1]
        total = self._centre[self._free].sum(axis=0)
        self._variances = total.diagonal()
        # The less that fixed sills leave to the free ones, the more uncertain that remainder is.
        free_shares = np.maximum(self._variances / self._centre.sum(axis=0).diagonal(), _TOTAL_SILL / _MAX_FREE_SILL)
        self._variance_deviations = _TOTAL_SILL / free_shares
        self._total_root = _power(total, 0.5)
        self._share_roots = _power(_power(total, -0.5) @ self._centre[self._free] @ _power(total, -0.5), 0.5)
        traceless = _traceless_basis(variable_count)
        self._correlation_basis = _CORRELATION * traceless[variable_count - 1 :] * np.sqrt(4 / variable_count)
        self._share_basis = np.concatenate(
            [_SHARE_OF_SILL * np.eye(variable_count)[None], _SILL_BETWEEN_VARIABLES * traceless / variable_count**0.25]
        )
        self._ends = np.cumsum([variable_count, len(self._correlation_basis)])
        self.size = int(self._ends[-1]) + len(self._free) * len(self._share_basis) if len(self._free) else 0

    def __call__(self, parameters: np.ndarray) -> np.ndarray:
        """The sills (n, S, K, K) of n sets of parameters."""
        sills = np.repeat(self._centre[None], len(parameters), axis=0)
        if not self.size:
            return sills
        of_variances, of_correlations, of_shares = np.split(parameters, self._ends, axis=1)
        total_root = self._total_root @ _exponential(np.tensordot(of_correlations, self._correlation_basis, 1) / 2)
        variances = self._variances * np.exp(self._variance_deviations * of_variances)
        total_root *= np.sqrt(variances / np.maximum((total_root**2).sum(axis=2), _ZERO_EIGENVALUE))[..., None]

        of_shares = of_shares.reshape(len(parameters), len(self._free), -1)
        share_roots = self._share_roots @ _exponential(np.tensordot(of_shares, self._share_basis, 1) / 2)
        normalisation = _power(_squared(share_roots).sum(axis=1), -0.5)
        sills[:, self._free] = _squared((total_root @ normalisation)[:, None] @ share_roots)
        return sills


class _GeometryPrior:
    """The ellipsoids. The free ones have a size each, an anisotropy in common, and a little of their own besides."""

    def __init__(self, centre: Sequence[Structure], fixed: Sequence[Structure], sample_axes: np.ndarray) -> None:
        self._centre = centre
        self._sample_axes = sample_axes
        self._anisotropy_basis = sample_axes.T @ _traceless_basis(len(sample_axes)) @ sample_axes
        self._free: list[int] = []
        self._constrained: dict[int, tuple[ConstrainedEllipsoid, np.ndarray, np.ndarray]] = {}
        roots = []
        for s, (structure, specified) in enumerate(zip(centre, fixed, strict=True)):
            if not isinstance(structure, RangedStructure) or not isinstance(specified, RangedStructure):
                continue
            geometry = fixed_geometry(specified)
            is_free = np.isnan(geometry)
            if is_free.all():
                self._free.append(s)
                roots.append(structure.axes.T @ structure.scaling)
            else:
                means = np.append(np.log(structure.ranges), np.radians(structure.angles))
                deviations = np.repeat([_RANGE, _ANGLE], 3)
                self._constrained[s] = ConstrainedEllipsoid(geometry), means[is_free], deviations[is_free]
        self._metric_roots = np.reshape(roots, (-1, 3, 3))
        if not self._free:
            self._anisotropy_basis = self._anisotropy_basis[:0]
        anisotropy_count = len(self._anisotropy_basis)
        sizes = [anisotropy_count, len(self._free) * (1 + anisotropy_count)]
        sizes += [len(means) for _, means, _ in self._constrained.values()]
        self._ends = np.cumsum(sizes)
        self.size = int(self._ends[-1])

    def __call__(self, parameters: np.ndarray) -> np.ndarray:
        """The metrics (n, S, 3, 3) of n sets of parameters."""
        metrics = np.zeros((len(parameters), len(self._centre), 3, 3))
        shared, separate, *constrained = np.split(parameters, self._ends[:-1], axis=1)
        if self._free:
            separate = separate.reshape(len(parameters), len(self._free), -1)
            shared = shared * np.sqrt(1 + _ANISOTROPY_TAIL * (shared**2).sum(axis=1, keepdims=True))
            anisotropies = _SHARED_ANISOTROPY * shared[:, None] + _SEPARATE_ANISOTROPY * separate[..., 1:]
            log_stretches = np.tensordot(anisotropies, self._anisotropy_basis, 1)
            log_stretches += _RANGE * separate[..., 0, None, None] * np.eye(3)
            metrics[:, self._free] = _squared(self._metric_roots @ _exponential(-log_stretches))
        for (s, (ellipsoid, means, deviations)), values in zip(self._constrained.items(), constrained, strict=True):
            distinct, inverse = np.unique(values, axis=0, return_inverse=True)  # most steps are in other parameters
            ellipsoids = [ellipsoid.ranges_and_axes(means + deviations * row) for row in distinct]
            metrics[:, s] = np.array([_squared(axes.T / ranges) for ranges, axes in ellipsoids])[inverse.ravel()]
        return metrics

    def structures(self, parameters: np.ndarray) -> list[Structure]:
        """The central structures, with the ranges and angles of these parameters."""
        metrics = self(parameters[None])[0]
        _, _, *constrained = np.split(parameters, self._ends[:-1])
        geometries = {s: self._rounded(metrics[s]) for s in self._free}
        for (s, (ellipsoid, means, deviations)), values in zip(self._constrained.items(), constrained, strict=True):
            geometries[s] = ellipsoid.rounded_ranges_and_angles(means + deviations * values)
        return [
            replace(structure, ranges=geometries[s][0], angles=geometries[s][1])
            if isinstance(structure, RangedStructure)
            else structure
            for s, structure in enumerate(self._centre)
        ]

    def shared_anisotropy(self, scaling: np.ndarray) -> np.ndarray:
        """The first parameters, for the anisotropy of a symmetric scaling. This inverts the heavy tails above."""
        eigenvalues, eigenvectors = np.linalg.eigh(scaling)
        log_stretch = -(eigenvectors * np.log(eigenvalues)) @ eigenvectors.T
        stretched = np.tensordot(self._anisotropy_basis, log_stretch) / _SHARED_ANISOTROPY
        return stretched * np.sqrt(2 / (1 + np.sqrt(1 + 4 * _ANISOTROPY_TAIL * stretched @ stretched)))

    def _rounded(self, metric: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        eigenvalues, eigenvectors = np.linalg.eigh(self._sample_axes @ metric @ self._sample_axes.T)
        is_zonal = eigenvalues <= _ZERO_EIGENVALUE * eigenvalues.max()
        ranges = np.where(is_zonal, np.inf, 1 / np.sqrt(np.where(is_zonal, 1, eigenvalues)))
        return rounded_ellipsoid(ranges, eigenvectors.T @ self._sample_axes)


def _with_steps(parameters: np.ndarray) -> np.ndarray:
    """The parameters, and then the same with a small step in each in turn."""
    return parameters + _STEP * np.eye(len(parameters) + 1, len(parameters), -1)


def _traceless_basis(order: int) -> np.ndarray:
    """An orthonormal basis of the symmetric matrices whose trace is zero. The diagonal ones come first."""
    basis = []
    for n in range(1, order):
        diagonal = np.zeros(order)
        diagonal[:n] = 1
        diagonal[n] = -n
        basis.append(np.diag(diagonal) / np.sqrt(n * (n + 1)))
    for row, column in zip(*np.triu_indices(order, 1), strict=True):
        matrix = np.zeros((order, order))
        matrix[row, column] = matrix[column, row] = np.sqrt(0.5)
        basis.append(matrix)
    return np.reshape(basis, (-1, order, order))


def _exponential(matrices: np.ndarray) -> np.ndarray:
    """Nearly the exponentials of symmetric matrices, by scaling and squaring, and always positive definite."""
    small = matrices / 2**_SQUARINGS
    result = np.eye(matrices.shape[-1]) + small + small @ small / 2
    for _ in range(_SQUARINGS):
        result = result @ result
    return result


def _squared(roots: np.ndarray) -> np.ndarray:
    return roots @ roots.swapaxes(-1, -2)


def _power(matrices: np.ndarray, exponent: float) -> np.ndarray:
    return symmetric_power(matrices, exponent, negligible=_ZERO_EIGENVALUE)
