"""The ranges and angles of a structure, as numbers that an optimiser can move."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from orevista.core.geometry.angles import angles_from_axes, axes_from_angles
from orevista.core.variography.structures import RangedStructure

_TRIAL_ANGLES = ((0.0, 45.0, 90.0, 135.0), (-30.0, 30.0), (10.0,))


@dataclass(frozen=True)
class FreeEllipsoid:
    """Any ellipsoid, as the matrix logarithm of its shape, in which isotropy is no special case."""

    span: np.ndarray  # (d, 3): the directions in which the samples extend

    def starts(self, size: float) -> list[np.ndarray]:
        """Numbers from which to search."""
        return [(np.log(size) * np.eye(len(self.span)))[np.triu_indices(len(self.span))]]

    def shape(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The ranges, and their axes as rows."""
        logarithm = np.zeros((len(self.span),) * 2)
        logarithm[np.triu_indices(len(self.span))] = numbers
        values, vectors = np.linalg.eigh(logarithm, UPLO="U")
        return np.exp(np.clip(values, -50, 50)), vectors.T @ self.span

    def settled(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Three rounded ranges and angles, with the most upright axis last."""
        ranges, axes = self.shape(numbers)
        if len(ranges) == 1:
            return _rounded(np.repeat(ranges, 3)), np.zeros(3)
        if len(ranges) == 2:  # nothing is known across the plane
            ranges, axes = np.append(ranges, ranges.min()), np.vstack([axes, np.cross(*axes)])
        upright = np.abs(axes[:, 2]).argmax()
        major, semi_major = (axis for axis in np.argsort(-ranges, kind="stable") if axis != upright)
        return _rounded(ranges[[major, semi_major, upright]]), np.round(
            angles_from_axes(axes[major], axes[semi_major])
        ) + 0.0


@dataclass(frozen=True)
class HeldEllipsoid:
    """An ellipsoid of which the user gave some ranges or angles."""

    given: np.ndarray  # three ranges and three angles, NaN where free

    def starts(self, size: float) -> list[np.ndarray]:
        """Numbers from which to search. Angles have several minima, so they get several."""
        choices: list[Any] = [
            (np.log(size) + 0.2,),
            (np.log(size),),
            (np.log(size) - 0.2,),
            *map(np.radians, _TRIAL_ANGLES),
        ]
        return [np.array(start) for start in product(*(choices[n] for n in np.flatnonzero(np.isnan(self.given))))]

    def shape(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The ranges, and their axes as rows."""
        parts = self._parts(numbers)
        return parts[:3], axes_from_angles(parts[3:].tolist())

    def settled(self, numbers: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Three ranges and angles, rounded unless they were given."""
        parts = self._parts(numbers)
        tidy = np.append(_rounded(parts[:3]), (np.round(parts[3:]) + 180) % 360 - 180)
        parts = np.where(np.isnan(self.given), tidy, self.given)
        return parts[:3], parts[3:]

    def _parts(self, numbers: np.ndarray) -> np.ndarray:
        free = np.zeros(6)
        free[np.isnan(self.given)] = numbers
        return np.where(
            np.isnan(self.given),
            np.append(np.exp(np.clip(free[:3], -50, 50)), np.degrees(free[3:])),
            self.given,
        )


Ellipsoid = FreeEllipsoid | HeldEllipsoid


def given_parts(structure: RangedStructure) -> np.ndarray:
    """Three ranges and three angles, NaN where they are left to the fit."""
    return np.array([*(structure.ranges or [None] * 3), *(structure.angles or [None] * 3)], dtype=float)


def ellipsoid_of(structure: RangedStructure, span: np.ndarray) -> Ellipsoid:
    """What is left to fit of a structure's geometry."""
    given = given_parts(structure)
    if np.isnan(given).all():
        return FreeEllipsoid(span)
    if np.abs(span[:, 2]).max() < 0.01:  # level samples say nothing of dips
        given[4:] = np.nan_to_num(given[4:])
    return HeldEllipsoid(given)


def _rounded(ranges: np.ndarray) -> np.ndarray:
    """Three digits are more than data can tell, and hide the last bits of the optimiser's path."""
    return np.array([float(f"{value:.3g}") for value in ranges])
