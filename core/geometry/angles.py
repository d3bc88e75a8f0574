"""Converts between the angles and the axes of an anisotropy ellipsoid.

Angles are in degrees and follow GSLIB (Deutsch and Journel, 1998), unless a convention is named: azimuth clockwise from
north, dip negative down, then the turn, which is a rotation about the major axis.
"""

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

# Datamine rotates about any three of its axes (1 is x, 2 is y, 3 is z), but never the same one twice in a row.
_DATAMINE_ORDERS = [f"{a}-{b}-{c}" for a in "321" for b in "123" for c in "123" if a != b and b != c]
_DEFAULT_DATAMINE_ORDER = "3-1-3"
CONVENTIONS = ("gslib", "leapfrog", "datamine", *(f"datamine {order}" for order in _DATAMINE_ORDERS))

_COSINE_TOLERANCE = 1e-15  # cos(90 degrees) comes out as 6e-17, and vertical must be exactly vertical
_ANGLE_DECIMALS = 9  # beyond these, a converted angle has only rounding error
_ANGLE_TOLERANCE = 1e-9


def unit_vector(azimuth: ArrayLike, dip: ArrayLike) -> np.ndarray:
    """The unit vector of a direction, with (east, north, up) along the last axis."""
    azimuth, dip = np.radians(azimuth), np.radians(dip)
    vector = np.stack([np.sin(azimuth) * np.cos(dip), np.cos(azimuth) * np.cos(dip), np.sin(dip)], axis=-1)
    return np.where(np.abs(vector) < _COSINE_TOLERANCE, 0.0, vector)


def azimuth_and_dip(vector: np.ndarray) -> tuple[float, float]:
    """The azimuth, from 0 to 360, and the dip of a vector (east, north, up)."""
    east, north, up = vector
    azimuth = np.degrees(np.arctan2(east, north)) % 360
    dip = np.degrees(np.arctan2(up, np.hypot(east, north)))
    return float(azimuth), float(dip)


def axes_from_angles(angles: Sequence[float]) -> np.ndarray:
    """The major, semi-major and minor axes of (azimuth, dip, turn), as the rows of a matrix."""
    azimuth, dip, turn = angles
    # `left` and `top` are the semi-major and minor axes before the rotation about the major one.
    major, left, top = unit_vector([azimuth, azimuth - 90, azimuth], [dip, 0, dip + 90])
    cosine, sine = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    semi_major = cosine * left + sine * top
    minor = cosine * top - sine * left
    return np.array([major, semi_major, minor])


def angles_from_axes(major: np.ndarray, semi_major: np.ndarray) -> tuple[float, float, float]:
    """The (azimuth, dip, turn) of two axes, whose signs do not matter: azimuth from 0 to 180, turn from -90 to 90."""
    azimuth, dip = azimuth_and_dip(major)
    if azimuth >= 180:
        azimuth, dip = azimuth - 180, -dip
    _, left, top = axes_from_angles((azimuth, dip, 0))
    turn = np.degrees(np.arctan2(semi_major @ top, semi_major @ left))
    return azimuth, dip, float((turn + 90) % 180 - 90)


def axes_in_convention(angles: Sequence[float], convention: str) -> np.ndarray:
    """The three axes, as rows, of angles given in one of the `CONVENTIONS`."""
    if convention == "gslib":
        return axes_from_angles(angles)
    sequence, angle_order = _euler_sequence(convention)
    clockwise_angles = np.array(angles, dtype=float)[angle_order]
    return Rotation.from_euler(sequence, -clockwise_angles, degrees=True).as_matrix().T


def angles_in_convention(axes: np.ndarray, convention: str) -> tuple[float, ...]:
    """The angles, in one of the `CONVENTIONS`, of three axes given as rows."""
    if convention == "gslib":
        return _rounded(*angles_from_axes(axes[0], axes[1]))
    sequence, _ = _euler_sequence(convention)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # gimbal lock: the first and last rotation share an axis, and any split will do
        first, second, third = -Rotation.from_matrix(axes.T).as_euler(sequence, degrees=True)
    if sequence[0] == sequence[2] and second < -_ANGLE_TOLERANCE:
        first, second, third = first + 180, -second, third + 180  # the same rotation, with a positive second angle
    if convention == "leapfrog":
        return _leapfrog_angles(dip_azimuth=first, dip=second, pitch=third)
    return _rounded((first + 180) % 360 - 180, second, (third + 180) % 360 - 180)


def _leapfrog_angles(dip_azimuth: float, dip: float, pitch: float) -> tuple[float, ...]:
    """The same ellipsoid in Leapfrog's order and ranges: dip up to 90, dip azimuth under 360, pitch under 180."""
    if dip > 90 + _ANGLE_TOLERANCE:
        dip_azimuth, dip, pitch = dip_azimuth + 180, 180 - dip, -pitch
    # Round before wrapping, so that a hair under zero does not become 360 or 180.
    return _rounded(dip, round(dip_azimuth, _ANGLE_DECIMALS) % 360, round(pitch, _ANGLE_DECIMALS) % 180)


def _rounded(*angles: float) -> tuple[float, ...]:
    """The angles without their rounding error. Adding zero makes 0.0 of -0.0."""
    return tuple(round(float(angle), _ANGLE_DECIMALS) + 0.0 for angle in angles)


def _euler_sequence(convention: str) -> tuple[str, list[int]]:
    """The axes of a convention's three intrinsic rotations, as SciPy names them, and which of its angles each takes."""
    if convention == "leapfrog":
        return "ZXZ", [1, 0, 2]
    order = convention.partition(" ")[2] or _DEFAULT_DATAMINE_ORDER
    sequence = "".join("XYZ"[int(axis) - 1] for axis in order.split("-"))
    return sequence, [0, 1, 2]
