"""Locally varying axes. A frame is the matrix that takes a lag in the world to the same lag in a model.

A structure with the angles (0, 0, 0) then lies along the local axes, and other angles count from those.
"""

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.data.labels import rows_by_label
from orevista.core.geometry.angles import axes_from_angles, unit_vector
from orevista.core.safeguards.errors import InputError

_ALIKE = 0.2  # in the cosines of a frame, which is about ten degrees
_TRIANGLES = 6


def frames_from_angles(angles: np.ndarray) -> np.ndarray:
    """(n, 3, 3), from (n, 3) of azimuth, dip and turn."""
    azimuth, dip, turn = angles.T
    major, left, top = unit_vector(azimuth, dip), unit_vector(azimuth - 90, 0 * dip), unit_vector(azimuth, dip + 90)
    cosine, sine = np.cos(np.radians(turn))[:, None], np.sin(np.radians(turn))[:, None]
    return axes_from_angles((0, 0, 0)).T @ np.stack([major, cosine * left + sine * top, cosine * top - sine * left], 1)


def group_similar_frames(frames: np.ndarray) -> list[np.ndarray]:
    """The rows, in groups that can share a search. The first of each is the nearest to the group's mean."""
    keys = (np.round(frames.reshape(-1, 9) / _ALIKE) + 6) @ 16.0 ** np.arange(9)
    sets = rows_by_label(keys).values()
    return [rows[np.argsort(np.abs(frames[rows] - frames[rows].mean(axis=0)).sum(axis=(1, 2)))] for rows in sets]


def angles_along_surface(triangles: np.ndarray, xyz: np.ndarray, azimuth: float | None) -> np.ndarray:
    """The minor axis is across the nearest part of the surface. The major one follows its strike, or else `azimuth`."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    if not (solid := normals.any(axis=1)).any():
        raise InputError("The surface's faces have no area. Export it again.")
    normals, count = normals[solid], min(_TRIANGLES, solid.sum())
    distances, near = cKDTree(triangles[solid].mean(axis=1)).query(xyz, k=np.arange(1, count + 1))
    # Outer products, since faces may be wound either way.
    weighted = normals[near] / np.sqrt(np.linalg.norm(normals[near], axis=2) * (distances + 1e-9) ** 2)[..., None]
    minor = np.linalg.eigh(weighted.swapaxes(1, 2) @ weighted)[1][..., -1]
    minor *= np.where(minor[:, 2:] < 0, -1, 1)
    across = np.array([0.0, 0.0, 1.0]) if azimuth is None else unit_vector(azimuth - 90, 0)
    major = np.cross(across, minor)
    major[np.linalg.norm(major, axis=1) < 1e-6] = unit_vector(0, 0) if azimuth is None else (0, 0, -1)
    bearing, dip = np.degrees([np.arctan2(*major.T[:2]), np.arctan2(major[:, 2], np.hypot(*major.T[:2]))])
    left, top = unit_vector(bearing - 90, 0 * dip), unit_vector(bearing, dip + 90)
    turn = np.degrees(np.arctan2(-(minor * left).sum(axis=1), (minor * top).sum(axis=1)))
    return np.column_stack([bearing % 360, dip, turn])


def angles_around(centre: np.ndarray, xyz: np.ndarray) -> np.ndarray:
    """The major axis goes round an upright line through the centre, and the semi-major one points away from that."""
    bearing = np.degrees(np.arctan2(*(xyz - centre).T[:2]))
    return np.column_stack([(bearing + 90) % 360, 0 * bearing, 0 * bearing])
