"""The ranges and angles of a structure, as a vector of unconstrained parameters for the optimiser."""

from dataclasses import dataclass
from itertools import compress, product

import numpy as np

from orevista.core.geometry.angles import angles_from_axes, axes_from_angles
from orevista.core.variography.experimental import is_horizontal
from orevista.core.variography.structures import RangedStructure

# The misfit has several minima in the angles, so the search starts from every combination of these (degrees).
_STARTING_AZIMUTHS = (0.0, 45.0, 90.0, 135.0)
_STARTING_DIPS = (-30.0, 30.0)
_STARTING_THIRD_ANGLES = (10.0,)
_STARTING_ANISOTROPY = 0.2  # between the logarithms of the ranges; a sphere's misfit has no slope in the angles
_SLENDER_RATIO = 10  # a more slender ellipsoid needs its angles to a tenth of a degree
_MAX_LOG_RANGE = 50  # keeps a stray step of the optimiser from overflowing


@dataclass(frozen=True)
class FreeEllipsoid:
    """An ellipsoid whose ranges and angles are all to be fitted.

    The parameters are the upper triangle of a symmetric matrix, whose eigenvectors are the axes and whose eigenvalues
    are the logarithms of the ranges. Unlike angles, these have no singularity at a sphere.
    """

    sample_axes: np.ndarray  # (1 to 3, 3): the directions in which the samples extend, and the matrix's basis

    def starting_points(self, size: float) -> list[np.ndarray]:
        """Parameters from which to search: those of a sphere whose range is `size`."""
        dimensions = len(self.sample_axes)
        log_matrix = np.log(size) * np.eye(dimensions)
        return [log_matrix[np.triu_indices(dimensions)]]

    def ranges_and_axes(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """One range for each dimension that was sampled, and their axes as rows."""
        dimensions = len(self.sample_axes)
        log_matrix = np.zeros((dimensions, dimensions))
        log_matrix[np.triu_indices(dimensions)] = parameters
        log_ranges, eigenvectors = np.linalg.eigh(log_matrix, UPLO="U")
        return _ranges_from_logs(log_ranges), eigenvectors.T @ self.sample_axes

    def rounded_ranges_and_angles(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Three ranges and GSLIB's three angles."""
        return rounded_ellipsoid(*self.ranges_and_axes(parameters))


@dataclass(frozen=True)
class ConstrainedEllipsoid:
    """An ellipsoid of which the user fixed some ranges or angles.

    The parameters are the logarithms of the free ranges, and then the free angles in radians.
    """

    fixed: np.ndarray  # three ranges and three angles in degrees, NaN where free

    def starting_points(self, size: float) -> list[np.ndarray]:
        """Parameters from which to search: ranges near `size`, in several orientations."""
        log_size = np.log(size)
        candidates = [
            np.array([log_size + _STARTING_ANISOTROPY]),
            np.array([log_size]),
            np.array([log_size - _STARTING_ANISOTROPY]),
            np.radians(_STARTING_AZIMUTHS),
            np.radians(_STARTING_DIPS),
            np.radians(_STARTING_THIRD_ANGLES),
        ]
        free_candidates = compress(candidates, np.isnan(self.fixed))
        return [np.array(start) for start in product(*free_candidates)]

    def ranges_and_axes(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The three ranges, and their axes as rows."""
        ranges, angles = self._ranges_and_angles(parameters)
        return ranges, axes_from_angles(angles.tolist())

    def rounded_ranges_and_angles(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Three ranges and GSLIB's three angles. Only the fitted ones are rounded."""
        ranges, angles = self._ranges_and_angles(parameters)
        wrapped_angles = (np.round(angles) + 180) % 360 - 180
        return self._with_fixed(_round_ranges(ranges), wrapped_angles)

    def _ranges_and_angles(self, parameters: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        all_parameters = np.zeros(6)
        all_parameters[np.isnan(self.fixed)] = parameters
        return self._with_fixed(_ranges_from_logs(all_parameters[:3]), np.degrees(all_parameters[3:]))

    def _with_fixed(self, ranges: np.ndarray, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """These ranges and angles, overwritten by those that the user fixed."""
        merged = np.where(np.isnan(self.fixed), np.append(ranges, angles), self.fixed)
        return merged[:3], merged[3:]


Ellipsoid = FreeEllipsoid | ConstrainedEllipsoid


def fixed_geometry(structure: RangedStructure) -> np.ndarray:
    """A structure's three ranges and three angles, NaN where they are left to the fit."""
    ranges = structure.ranges or [None] * 3
    angles = structure.angles or [None] * 3
    return np.array([*ranges, *angles], dtype=float)


def ellipsoid_of(structure: RangedStructure, sample_axes: np.ndarray) -> Ellipsoid:
    """The parametrisation of what is left to fit of a structure's ranges and angles."""
    fixed = fixed_geometry(structure)
    if np.isnan(fixed).all():
        return FreeEllipsoid(sample_axes)
    if is_horizontal(sample_axes):  # such samples say nothing of the dip or the third angle, so those default to 0
        fixed[4:] = np.nan_to_num(fixed[4:])
    return ConstrainedEllipsoid(fixed)


def rounded_ellipsoid(ranges: np.ndarray, axes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Three ranges from the longest to the shortest, and GSLIB's angles, of one to three ranges and their axes."""
    if len(ranges) == 1:
        return _round_ranges(np.repeat(ranges, 3)), np.zeros(3)
    if len(ranges) == 2:  # nothing is known across the plane, so the shorter range serves
        ranges = np.append(ranges, ranges.min())
        axes = np.vstack([axes, np.cross(*axes)])
    order = np.argsort(-ranges, kind="stable")
    decimals = int(ranges.max() > _SLENDER_RATIO * ranges.min())
    angles = np.round(angles_from_axes(*axes[order[:2]]), decimals) + 0.0  # adding 0.0 clears a negative zero
    return _round_ranges(ranges[order]), angles


def _ranges_from_logs(log_ranges: np.ndarray) -> np.ndarray:
    return np.exp(np.clip(log_ranges, -_MAX_LOG_RANGE, _MAX_LOG_RANGE))


def _round_ranges(ranges: np.ndarray) -> np.ndarray:
    """Round to three digits, which is more than data can tell, and hides the optimiser's rounding errors."""
    return np.array([float(f"{value:.3g}") for value in ranges])
