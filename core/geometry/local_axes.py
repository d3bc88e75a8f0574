"""Locally varying axes. A frame is the matrix that takes a lag in the world to the same lag in a model.

A structure with the angles (0, 0, 0) then lies along the local axes, and other angles count from those.
"""

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.data.labels import rows_by_label
from orevista.core.geometry.angles import axes_from_angles, unit_vector
from orevista.core.runtime.compiled import inlined, kernel
from orevista.core.safeguards.errors import InputError

_COSINE_BIN_WIDTH = 0.2  # frames whose direction cosines round alike to this are within about ten degrees
_NEAREST_TRIANGLES = 6  # about as many as meet at a vertex
_MIN_DISTANCE = 1e-9  # keeps the weight finite for a point at a triangle's centroid
_PARALLEL_TOLERANCE = 1e-6  # the sine of an angle too small to define a cross product


def frames_from_angles(angles: np.ndarray) -> np.ndarray:
    """The (n, 3, 3) frames of n rows of (azimuth, dip, turn)."""
    azimuth, dip, turn = angles.T
    major = unit_vector(azimuth, dip)
    left, top = _left_and_top(azimuth, dip)
    cosine = np.cos(np.radians(turn))[:, None]
    sine = np.sin(np.radians(turn))[:, None]
    local_axes = np.stack([major, cosine * left + sine * top, cosine * top - sine * left], axis=1)
    return axes_from_angles((0, 0, 0)).T @ local_axes


def group_similar_frames(frames: np.ndarray) -> list[np.ndarray]:
    """The rows, in groups that can share a search. The first of each is the nearest to the group's mean."""
    # Each of the nine cosines rounds to a bin from -5 to 5. Adding 6 makes it a non-zero hexadecimal digit of a key.
    keys = (np.round(frames.reshape(-1, 9) / _COSINE_BIN_WIDTH) + 6) @ 16.0 ** np.arange(9)
    groups = []
    for rows in rows_by_label(keys).values():
        deviations = np.abs(frames[rows] - frames[rows].mean(axis=0)).sum(axis=(1, 2))
        groups.append(rows[np.argsort(deviations)])
    return groups


def nearest_frames(frames: np.ndarray, centres: np.ndarray, xyz: np.ndarray) -> np.ndarray:
    """For each location `xyz`, the frame of the nearest of the `centres`."""
    return frames[cKDTree(centres).query(xyz)[1]]


def unfold(lags: np.ndarray, tail_frames: np.ndarray, head_frames: np.ndarray) -> np.ndarray:
    """Lags (..., 3) as a model sees them: each in the mean of the frames (..., 3, 3) at its two ends.

    The chord of an arc then lies along the arc, so a fold is as good as laid flat.
    """
    tails, heads = (
        np.broadcast_to(frames, (*lags.shape, 3)).reshape(-1, 3, 3) for frames in (tail_frames, head_frames)
    )
    return _unfold(np.array(lags.reshape(-1, 3), float, order="C"), tails.copy(), heads.copy()).reshape(lags.shape)


@kernel
def _unfold(lags: np.ndarray, tail_frames: np.ndarray, head_frames: np.ndarray) -> np.ndarray:
    for n in range(len(lags)):
        x, y, z = lag_in_mean_axes(tail_frames[n], head_frames[n], lags[n, 0], lags[n, 1], lags[n, 2])
        lags[n, 0], lags[n, 1], lags[n, 2] = x, y, z
    return lags


@inlined
def lag_in_mean_axes(tail: np.ndarray, head: np.ndarray, x: float, y: float, z: float) -> tuple[float, float, float]:
    """The lag (x, y, z) in the mean of the frames at its tail and its head, with its length unchanged."""
    u = _summed_projections(tail, head, 0, x, y, z)
    v = _summed_projections(tail, head, 1, x, y, z)
    w = _summed_projections(tail, head, 2, x, y, z)
    scale = np.sqrt((x * x + y * y + z * z) / max(u * u + v * v + w * w, 1e-300))
    return u * scale, v * scale, w * scale


@inlined
def _summed_projections(tail: np.ndarray, head: np.ndarray, axis: int, x: float, y: float, z: float) -> float:
    """The lag's component along one axis of the first frame, plus that along the same axis of the second."""
    cosine = 0.0
    for n in range(3):
        cosine += tail[axis, n] * head[axis, n]
    at_tail = tail[axis, 0] * x + tail[axis, 1] * y + tail[axis, 2] * z
    at_head = head[axis, 0] * x + head[axis, 1] * y + head[axis, 2] * z
    return at_tail + at_head if cosine >= 0 else at_tail - at_head  # an axis has no sign, so it may need flipping


def angles_along_surface(triangles: np.ndarray, xyz: np.ndarray, azimuth: float | None) -> np.ndarray:
    """The (azimuth, dip, turn) at each point of axes that follow the nearest part of a triangulated surface.

    The minor axis is normal to the surface. The major axis lies in it, towards `azimuth`, or along strike without one.
    """
    minor = _surface_normals(triangles, xyz)
    if azimuth is None:
        normal_to_major = np.array([0.0, 0.0, 1.0])
        fallback = unit_vector(0, 0)  # a level surface has no strike
    else:
        normal_to_major = unit_vector(azimuth - 90, 0)
        fallback = np.array([0.0, 0.0, -1.0])  # for a vertical surface that strikes along the azimuth
    major = np.cross(normal_to_major, minor)
    major[np.linalg.norm(major, axis=1) < _PARALLEL_TOLERANCE] = fallback
    east, north, up = major.T
    major_azimuth = np.degrees(np.arctan2(east, north))
    dip = np.degrees(np.arctan2(up, np.hypot(east, north)))
    left, top = _left_and_top(major_azimuth, dip)
    turn = np.degrees(np.arctan2(-(minor * left).sum(axis=1), (minor * top).sum(axis=1)))
    return np.column_stack([major_azimuth % 360, dip, turn])


def angles_around(centre: np.ndarray, xyz: np.ndarray) -> np.ndarray:
    """The (azimuth, dip, turn) at each point of axes that circle a vertical line through `centre`.

    The major axis is tangential, and the semi-major axis radial.
    """
    east, north = (xyz - centre).T[:2]
    radial_azimuth = np.degrees(np.arctan2(east, north))
    level = 0 * radial_azimuth  # zero, but NaN for a point with no coordinates
    return np.column_stack([(radial_azimuth + 90) % 360, level, level])


def _left_and_top(azimuth: np.ndarray, dip: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The semi-major and minor axes, each (n, 3), before any rotation about the major axis."""
    level = 0 * dip  # zero, but NaN where the dip is missing
    return unit_vector(azimuth - 90, level), unit_vector(azimuth, dip + 90)


def _surface_normals(triangles: np.ndarray, xyz: np.ndarray) -> np.ndarray:
    """The upward unit normal of the surface near each point.

    It averages the normals of the nearest triangles, weighted by area over squared distance. Faces may be wound either
    way, so the average is the leading eigenvector of the sum of their outer products.
    """
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    has_area = normals.any(axis=1)
    if not has_area.any():
        raise InputError("The surface's faces have no area. Export it again.")
    normals = normals[has_area]
    count = min(_NEAREST_TRIANGLES, len(normals))
    distances, nearest = cKDTree(triangles[has_area].mean(axis=1)).query(xyz, k=np.arange(1, count + 1))
    twice_areas = np.linalg.norm(normals, axis=1)
    weighted = normals[nearest] / np.sqrt(twice_areas[nearest] * (distances + _MIN_DISTANCE) ** 2)[..., None]
    _, eigenvectors = np.linalg.eigh(weighted.swapaxes(1, 2) @ weighted)
    mean_normals = eigenvectors[..., -1]
    mean_normals *= np.where(mean_normals[:, 2:] < 0, -1, 1)
    return mean_normals
