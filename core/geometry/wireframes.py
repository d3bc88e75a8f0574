"""Which points lie inside a wireframe or below a surface, by counting the triangles that a line crosses."""

import numpy as np

from orevista.core.geometry.shells import split_shells
from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.safeguards.errors import InputError, counted, warn

# Block centres often line up exactly with edges. This step aside, as a share of the mesh's size, is
# too small to matter and follows no direction that a mesh would.
_NUDGE = 1e-10 * np.array([1.0, np.sqrt(2), np.pi / 4])


def inside(triangles: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Whether each point is enclosed by the (n, 3, 3) triangles, whichever way they face.

    Solids that overlap add up, and one that lies wholly within another is a void in it.
    """
    shells = split_shells(triangles)
    if len(shells) == 1:
        return _enclosed(shells[0], points)
    boxes = np.array([(shell.min(axis=(0, 1)), shell.max(axis=(0, 1))) for shell in shells])
    depths = []
    for shell, (low, high) in zip(shells, boxes, strict=True):
        around = np.flatnonzero((boxes[:, 0] < low).all(axis=1) & (boxes[:, 1] > high).all(axis=1))
        depths.append(sum(bool(_enclosed(shells[other], shell[:, 0], quiet=True).all()) for other in around))
    result = np.zeros(len(points), dtype=bool)
    for n in np.argsort(depths, kind="stable"):
        near = np.flatnonzero(((points >= boxes[n, 0]) & (points <= boxes[n, 1])).all(axis=1))
        if len(near):
            result[near[_enclosed(shells[n], points[near])]] = depths[n] % 2 == 0
    return result


def _enclosed(triangles: np.ndarray, points: np.ndarray, quiet: bool = False) -> np.ndarray:
    """Lines along x, y and z vote. A line that crosses an odd number of triangles went through a gap
    and has no vote, so small gaps do no harm.
    """
    votes, voters = np.zeros(len(points), dtype=int), np.zeros(len(points), dtype=int)
    crossed, leaked = 0, 0
    for axes in ([1, 2, 0], [2, 0, 1], [0, 1, 2]):
        before, after = _crossings(triangles, points, axes)
        sound = (before + after) % 2 == 0
        votes += sound & (after % 2 == 1)
        voters += sound
        crossed, leaked = crossed + int((before + after > 0).sum()), leaked + int((~sound).sum())
    if leaked > 0.25 * crossed and not quiet:
        raise InputError(
            f"The wireframe is not closed: {leaked / crossed:.0%} of the lines that enter it never leave. "
            "Close it, or use flag_below for a surface such as topography."
        )
    if not quiet and (doubtful := np.count_nonzero((2 * votes == voters) | ((votes > 0) & (votes < voters)))):
        warn(f"Gaps in the wireframe leave {counted(doubtful, 'place')} in doubt. Close the gaps to be sure.")
    return 2 * votes > voters


def below(triangles: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Whether each point is under the surface. Points beyond its rim are not, and are counted in a warning."""
    under, over = _crossings(triangles, points, [0, 1, 2])
    beyond = np.count_nonzero(under + over == 0)
    if beyond < len(points) and not ((under + over) % 2).any():
        raise InputError("The surface is closed, so it has no one side below. Use flag_inside for a wireframe.")
    if beyond:
        warn(
            f"The surface does not reach over {beyond:,} of {counted(len(points), 'place')}, "
            "so they count as not below it. Extend the surface, or check its coordinates."
        )
    return over % 2 == 1


def _crossings(triangles: np.ndarray, points: np.ndarray, axes: list[int]) -> np.ndarray:
    """How many triangles lie before and after each point, along the last of `axes`."""
    origin = triangles.min(axis=(0, 1))
    span = float((triangles.max(axis=(0, 1)) - origin).max()) or 1.0
    triangles = np.ascontiguousarray((triangles - origin)[..., axes] / span)
    points = np.ascontiguousarray(((points - origin) / span + _NUDGE)[:, axes])

    # Sort the triangles into the columns of a square grid, each into all that its box touches.
    side = int(np.clip(np.sqrt(len(triangles)) / 2, 1, 256))
    scale = side / (triangles[..., :2].max(axis=(0, 1)) + 1e-9)
    low = (triangles[..., :2].min(axis=1) * scale).astype(np.int64)
    widths = (triangles[..., :2].max(axis=1) * scale).astype(np.int64) - low + 1
    counts = widths.prod(axis=1)
    owner = np.repeat(np.arange(len(triangles)), counts)
    across, along = np.divmod(np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner], widths[owner, 0])
    column = (low[owner, 1] + across) * side + low[owner, 0] + along
    order = np.argsort(column)
    starts = np.searchsorted(column[order], np.arange(side * side + 1))
    listed = owner[order]
    column_of = np.clip(points[:, :2] * scale, 0, side - 1).astype(np.int64) @ [1, side]

    def count(rows: slice) -> np.ndarray:
        return _count(triangles, listed, starts, points[rows], column_of[rows])

    return np.concatenate(in_parallel(count, batch_slices(len(points), 50_000), "Flagging")).T


@kernel
def _count(
    triangles: np.ndarray, listed: np.ndarray, starts: np.ndarray, points: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    counts = np.zeros((len(points), 2), dtype=np.int64)
    for p in range(len(points)):
        x, y, z = points[p, 0], points[p, 1], points[p, 2]
        for t in listed[starts[columns[p]] : starts[columns[p] + 1]]:
            ax, ay = triangles[t, 0, 0] - x, triangles[t, 0, 1] - y
            bx, by = triangles[t, 1, 0] - x, triangles[t, 1, 1] - y
            cx, cy = triangles[t, 2, 0] - x, triangles[t, 2, 1] - y
            # Twice the areas opposite each corner: all of one sign inside the triangle.
            a, b, c = bx * cy - by * cx, cx * ay - cy * ax, ax * by - ay * bx
            if min(a, b, c) > 0 or max(a, b, c) < 0:
                height = (a * triangles[t, 0, 2] + b * triangles[t, 1, 2] + c * triangles[t, 2, 2]) / (a + b + c)
                counts[p, 1 if height > z else 0] += 1
    return counts
