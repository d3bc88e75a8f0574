"""GSLIB's angles, in degrees: azimuth clockwise from north, dip negative down, then a turn about the major axis."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike


def unit_vector(azimuth: ArrayLike, dip: ArrayLike) -> np.ndarray:
    """(east, north, up) of a direction, along the last axis."""
    bearing, slope = np.radians(azimuth), np.radians(dip)
    vector = np.stack([np.sin(bearing) * np.cos(slope), np.cos(bearing) * np.cos(slope), np.sin(slope)], axis=-1)
    return np.where(np.abs(vector) < 1e-15, 0.0, vector)  # so that vertical is exactly vertical


def azimuth_and_dip(vector: np.ndarray) -> tuple[float, float]:
    """The inverse of `unit_vector`."""
    east, north, up = vector
    return float(np.degrees(np.arctan2(east, north)) % 360), float(np.degrees(np.arctan2(up, np.hypot(east, north))))


def axes_from_angles(angles: Sequence[float]) -> np.ndarray:
    """The major, semi-major and minor axes, as rows."""
    azimuth, dip, turn = angles
    major, left, top = unit_vector([azimuth, azimuth - 90, azimuth], [dip, 0, dip + 90])
    cosine, sine = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    return np.array([major, cosine * left + sine * top, cosine * top - sine * left])


def angles_from_axes(major: np.ndarray, semi_major: np.ndarray) -> tuple[float, float, float]:
    """The angles of two axes, whose signs do not matter: azimuth from 0 to 180, turn from -90 to 90."""
    azimuth, dip = azimuth_and_dip(major)
    if azimuth >= 180:
        azimuth, dip = azimuth - 180, -dip
    _, left, top = axes_from_angles((azimuth, dip, 0))
    turn = np.degrees(np.arctan2(semi_major @ top, semi_major @ left))
    return azimuth, dip, float((turn + 90) % 180 - 90)
