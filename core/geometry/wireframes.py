"""Which points lie inside a wireframe or below a surface, by counting the triangles that a line crosses."""

from typing import Any, NamedTuple

import numpy as np

from orevista.core.geometry.shells import is_closed, is_oriented, split_shells
from orevista.core.runtime.compiled import inlined, kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.safeguards.errors import InputError, counted, warn

# Block centres often line up exactly with edges. This step aside, as a fraction of the mesh's size, is
# too small to matter and follows no direction that a mesh would.
_NUDGE = 1e-10 * np.array([1.0, np.sqrt(2), np.pi / 4])

_MAX_LEAK_FRACTION = 0.25  # of the lines that meet a wireframe: if more pass through gaps, it is an open surface
_MAX_BINS_PER_SIDE = 256
_BIN_PADDING = 1e-9  # keeps the farthest vertex inside the last bin
_POINTS_PER_BATCH = 50_000


class _Bins(NamedTuple):
    """A square grid in the plane across the lines, with the triangles whose bounding boxes touch each of its bins."""

    per_side: int
    scale: np.ndarray  # (2,): bins per unit of length
    members: np.ndarray  # the rows of the triangles, bin after bin
    starts: np.ndarray  # (bins + 1,): where each bin starts in `members`


def inside(triangles: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Whether each point is enclosed by the (n, 3, 3) triangles, whichever way they face.

    Solids that overlap add up, and one that lies wholly within another is a void in it.
    """
    shells = split_shells(triangles)
    if len(shells) == 1:
        return _inside_shell(shells[0], points)
    lows = np.array([shell.min(axis=(0, 1)) for shell in shells])
    highs = np.array([shell.max(axis=(0, 1)) for shell in shells])
    depths = _nesting_depths(shells, lows, highs)
    result = np.zeros(len(points), dtype=bool)
    for n in np.argsort(depths, kind="stable"):  # outermost first, so that inner shells overrule it
        in_bounds = np.flatnonzero(((points >= lows[n]) & (points <= highs[n])).all(axis=1))
        if len(in_bounds):
            enclosed = _inside_shell(shells[n], points[in_bounds])
            is_solid = depths[n] % 2 == 0
            result[in_bounds[enclosed]] = is_solid
    return result


def below(triangles: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Whether each point is under the surface, which may overhang, or be made of sheets that overlap.

    Points beyond its rim are not, and are counted in a warning.
    """
    if is_closed(triangles):
        raise InputError("The surface is closed, so it has no one side below. Use flag_inside for a wireframe.")
    under, over, _ = _crossings(triangles, points, [0, 1, 2])
    beyond_rim = np.count_nonzero(under + over == 0)
    if beyond_rim:
        warn(
            f"The surface does not reach over {beyond_rim:,} of {counted(len(points), 'location')}, "
            "so they count as not below it. Extend the surface, or check its coordinates."
        )
    # A line crosses an overhanging surface an odd number of times, so an even number means several sheets.
    has_sheets = (under + over) % 2 == 0
    between_sheets = np.count_nonzero(has_sheets & (under > 0) & (over > 0))
    if between_sheets:
        warn(
            f"The surface has sheets both above and below {counted(between_sheets, 'location')}, which count as "
            "below it. Give one sheet at a time if they are different surfaces."
        )
    return np.where(has_sheets, over > 0, over % 2 == 1)


def elevations(triangles: np.ndarray, xy: np.ndarray) -> np.ndarray:
    """The highest point of the surface above each of some places (n, 2), or NaN beyond its rim."""
    scaled, points, bins, bin_of_point, origin, span = _binned(triangles, np.c_[xy, np.zeros(len(xy))], [0, 1, 2])
    return origin[2] + span * _highest_crossings(scaled, bins.members, bins.starts, points, bin_of_point)


def _nesting_depths(shells: list[np.ndarray], lows: np.ndarray, highs: np.ndarray) -> list[int]:
    """How many other shells wholly contain each one. `lows` and `highs` are the corners of their bounding boxes."""
    depths = []
    for shell, low, high in zip(shells, lows, highs, strict=True):
        candidates = np.flatnonzero((lows < low).all(axis=1) & (highs > high).all(axis=1))
        vertices = shell[:, 0]
        containers = [other for other in candidates if _inside_shell(shells[other], vertices, quiet=True).all()]
        depths.append(len(containers))
    return depths


def _inside_shell(triangles: np.ndarray, points: np.ndarray, quiet: bool = False) -> np.ndarray:
    """Whether each point is inside one shell: by its winding number if the faces are oriented, and else by parity.

    The lines through a point along x, y and z vote. A line that crosses an odd number of triangles in all has leaked
    through a gap and has no vote, so small gaps do no harm. Unless `quiet`, gaps that do matter are reported.
    """
    inside_votes = np.zeros(len(points), dtype=int)
    valid_votes = np.zeros(len(points), dtype=int)
    crossing_lines = 0
    leaking_lines = 0
    has_winding = is_oriented(triangles)
    for axes in ([1, 2, 0], [2, 0, 1], [0, 1, 2]):
        before, after, winding = _crossings(triangles, points, axes)
        is_valid = (before + after) % 2 == 0
        inside_votes += is_valid & (winding != 0 if has_winding else after % 2 == 1)
        valid_votes += is_valid
        crossing_lines += int((before + after > 0).sum())
        leaking_lines += int((~is_valid).sum())
    if not quiet:
        if leaking_lines > _MAX_LEAK_FRACTION * crossing_lines:
            raise InputError(
                f"The wireframe is not closed: {leaking_lines / crossing_lines:.0%} of the lines that enter it never "
                "leave. Close it, or use flag_below for a surface such as topography."
            )
        is_split = (inside_votes > 0) & (inside_votes < valid_votes)
        uncertain = np.count_nonzero(is_split | (valid_votes == 0))
        if uncertain:
            warn(f"Gaps in the wireframe leave {counted(uncertain, 'location')} uncertain. Close the gaps to be sure.")
    return 2 * inside_votes > valid_votes


def _binned(triangles: np.ndarray, points: np.ndarray, axes: list[int]) -> tuple[Any, ...]:
    """The triangles and points in the mesh's own units, the bins, each point's bin, and the units' origin and size."""
    origin = triangles.min(axis=(0, 1))
    span = float((triangles.max(axis=(0, 1)) - origin).max()) or 1.0
    triangles = np.ascontiguousarray((triangles - origin)[..., axes] / span)
    points = np.ascontiguousarray(((points - origin) / span + _NUDGE)[:, axes])
    bins = _bin_triangles(triangles[..., :2])
    bin_of_point = np.clip(points[:, :2] * bins.scale, 0, bins.per_side - 1).astype(np.int64) @ [1, bins.per_side]
    return triangles, points, bins, bin_of_point, origin, span


def _crossings(triangles: np.ndarray, points: np.ndarray, axes: list[int]) -> np.ndarray:
    """The counts (3, points) of `_count_crossings`, on each point's line along the last of `axes`."""
    triangles, points, bins, bin_of_point, *_ = _binned(triangles, points, axes)

    def count(batch: slice) -> np.ndarray:
        return _count_crossings(triangles, bins.members, bins.starts, points[batch], bin_of_point[batch])

    return np.concatenate(in_parallel(count, batch_slices(len(points), _POINTS_PER_BATCH), "Flagging")).T


def _bin_triangles(triangles: np.ndarray) -> _Bins:
    """Sort projected (n, 3, 2) triangles, with coordinates from 0 up, into bins of about four triangles each."""
    per_side = int(np.clip(np.sqrt(len(triangles)) / 2, 1, _MAX_BINS_PER_SIDE))
    scale = per_side / (triangles.max(axis=(0, 1)) + _BIN_PADDING)
    first = (triangles.min(axis=1) * scale).astype(np.int64)
    widths = (triangles.max(axis=1) * scale).astype(np.int64) - first + 1
    # An entry is one triangle in one bin.
    entry_counts = widths.prod(axis=1)
    first_entries = np.cumsum(entry_counts) - entry_counts
    triangle = np.repeat(np.arange(len(triangles)), entry_counts)
    row, column = np.divmod(np.arange(len(triangle)) - first_entries[triangle], widths[triangle, 0])
    bin_of_entry = (first[triangle, 1] + row) * per_side + first[triangle, 0] + column
    order = np.argsort(bin_of_entry)
    starts = np.searchsorted(bin_of_entry[order], np.arange(per_side * per_side + 1))
    return _Bins(per_side, scale, triangle[order], starts)


@kernel
def _count_crossings(
    triangles: np.ndarray, members: np.ndarray, starts: np.ndarray, points: np.ndarray, bin_of_point: np.ndarray
) -> np.ndarray:
    """(points, 3): how many triangles are below each point, how many above, and the latter signed by how they face."""
    counts = np.zeros((len(points), 3), dtype=np.int64)
    for p in range(len(points)):
        for t in members[starts[bin_of_point[p]] : starts[bin_of_point[p] + 1]]:
            facing, height = _crossing(triangles, t, points[p, 0], points[p, 1])
            if facing and height > points[p, 2]:
                counts[p, 1] += 1
                counts[p, 2] += facing
            elif facing:
                counts[p, 0] += 1
    return counts


@kernel
def _highest_crossings(
    triangles: np.ndarray, members: np.ndarray, starts: np.ndarray, points: np.ndarray, bin_of_point: np.ndarray
) -> np.ndarray:
    highest = np.full(len(points), np.nan)
    for p in range(len(points)):
        for t in members[starts[bin_of_point[p]] : starts[bin_of_point[p] + 1]]:
            facing, height = _crossing(triangles, t, points[p, 0], points[p, 1])
            if facing and not height <= highest[p]:
                highest[p] = height
    return highest


@inlined
def _crossing(triangles: np.ndarray, t: int, x: float, y: float) -> tuple[int, float]:
    """Whether triangle t faces up (1) or down (-1) at a place, or misses it (0), and its height there.

    With the place as origin and the corners A, B and C in plan, a, b and c are twice the signed areas opposite each
    corner: its barycentric coordinates, up to a factor. They have one sign if it is within the triangle.
    """
    ax, ay = triangles[t, 0, 0] - x, triangles[t, 0, 1] - y
    bx, by = triangles[t, 1, 0] - x, triangles[t, 1, 1] - y
    cx, cy = triangles[t, 2, 0] - x, triangles[t, 2, 1] - y
    a = bx * cy - by * cx
    b = cx * ay - cy * ax
    c = ax * by - ay * bx
    if not (min(a, b, c) > 0 or max(a, b, c) < 0):
        return 0, 0.0
    return 1 if a > 0 else -1, (a * triangles[t, 0, 2] + b * triangles[t, 1, 2] + c * triangles[t, 2, 2]) / (a + b + c)
