"""Ground surfaces through surveyed points, or through the collars of drill holes."""

import numpy as np
from scipy.spatial import Delaunay, QhullError, cKDTree

from orevista.core.safeguards.errors import InputError, counted, warn

_FRAME_POINTS = 12  # along each side of a frame
_FRAMES = (0.1, 0.5, 3.0)  # how far each lies beyond the collars, in their extent
_MIN_EXTENT = 100.0
_SAME_PLACE = 2  # decimals
_MAX_SLOPE = 1.5  # a collar that lies more steeply below another is underground, or wrong
_ALLOWED_DROP = 20.0  # however near they are, as for collars on a pit's benches
_COMPARED_COLLARS = 30


def triangulate_in_plan(xyz: np.ndarray, name: str) -> np.ndarray:
    """The triangles (m, 3) of the surface through some points. Of those above one another it takes the highest."""
    if not np.isfinite(xyz).all():
        raise InputError(f"{name} has points whose coordinates are NaN. Remove them.")
    highest_first = np.argsort(-xyz[:, 2], kind="stable")
    rows = highest_first[np.unique(xyz[highest_first, :2], axis=0, return_index=True)[1]]
    try:
        return rows[Delaunay(xyz[rows, :2] - xyz[rows[:1], :2]).simplices].astype(np.int64)
    except (QhullError, ValueError):
        raise InputError(f"{name} has no faces, and its points span no area in plan. Export a surface.") from None


def surface_through(collars: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The vertices (n, 3) and triangles (m, 3). Beyond the collars, the surface keeps the level of the nearest."""
    collars = _at_surface(collars)
    low, high = collars[:, :2].min(axis=0), collars[:, :2].max(axis=0)
    extent = max((high - low).max(), _MIN_EXTENT)
    unit_square = np.indices((_FRAME_POINTS,) * 2).reshape(2, -1).T / (_FRAME_POINTS - 1)
    rim = unit_square[np.isin(unit_square, (0, 1)).any(axis=1)]
    frames = np.vstack([low - reach * extent + rim * (high - low + 2 * reach * extent) for reach in _FRAMES])
    levels = collars[cKDTree(collars[:, :2]).query(frames)[1], 2]
    vertices = np.vstack([collars, np.column_stack([frames, levels])])
    return vertices, Delaunay(vertices[:, :2] - low).simplices


def _at_surface(collars: np.ndarray) -> np.ndarray:
    """The highest collar at each place, without those that lie far below their neighbours."""
    highest_first = collars[np.argsort(-collars[:, 2], kind="stable")]
    collars = highest_first[np.unique(highest_first[:, :2].round(_SAME_PLACE), axis=0, return_index=True)[1]]
    ranks = np.arange(1, min(_COMPARED_COLLARS, len(collars)) + 1)
    distances, nearby = cKDTree(collars[:, :2]).query(collars[:, :2], k=ranks)
    is_buried = (collars[nearby, 2] - collars[:, 2:] > _ALLOWED_DROP + _MAX_SLOPE * distances).any(axis=1)
    if is_buried.any():
        x, y, z = collars[is_buried][0]
        warn(
            f"The surface leaves out {counted(is_buried.sum(), 'collar')} far below others nearby, such as that at "
            f"({x:.0f}, {y:.0f}, {z:.0f}). If they are not underground, check the elevations."
        )
    return collars[~is_buried]
