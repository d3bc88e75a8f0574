"""GSLIB's angles, in degrees: azimuth clockwise from north, dip negative down, then a turn about the major axis."""

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

_ORDERS = [f"{a}-{b}-{c}" for a in "321" for b in "123" for c in "123" if a != b != c]
CONVENTIONS = ("gslib", "leapfrog", "datamine", *(f"datamine {order}" for order in _ORDERS))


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


def axes_in_convention(angles: Sequence[float], convention: str) -> np.ndarray:
    """As `axes_from_angles`, from the angles of any package."""
    if convention == "gslib":
        return axes_from_angles(angles)
    order, turns = _turns(convention)
    return Rotation.from_euler(order, -np.array(angles, dtype=float)[turns], degrees=True).as_matrix().T


def angles_in_convention(axes: np.ndarray, convention: str) -> tuple[float, ...]:
    """The inverse of that."""
    if convention == "gslib":
        return tuple(round(angle, 9) + 0.0 for angle in angles_from_axes(axes[0], axes[1]))
    order, _ = _turns(convention)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that the first and last turn are about one axis, and any split will do
        first, second, third = -Rotation.from_matrix(axes.T).as_euler(order, degrees=True)
    if order[0] == order[2] and second < -1e-9:
        first, second, third = first + 180, -second, third + 180
    if convention == "leapfrog":  # whose dip is at most 90, and whose pitch is under 180
        first, second, third = (first + 180, 180 - second, -third) if second > 90 + 1e-9 else (first, second, third)
        return tuple(round(float(angle), 9) + 0.0 for angle in (second, round(first, 9) % 360, round(third, 9) % 180))
    return tuple(
        round(float(angle), 9) + 0.0 for angle in ((first + 180) % 360 - 180, second, (third + 180) % 360 - 180)
    )


def _turns(convention: str) -> tuple[str, list[int]]:
    """The axes of three clockwise turns, each about the axis as the earlier ones left it, and which angle is each."""
    if convention == "leapfrog":
        return "ZXZ", [1, 0, 2]
    return "".join("XYZ"[int(axis) - 1] for axis in (convention.partition(" ")[2] or "3-1-3").split("-")), [0, 1, 2]
