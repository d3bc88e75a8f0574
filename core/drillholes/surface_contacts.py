"""Cuts long intervals where they pass through a surface, since an interval is flagged whole, by its middle."""

from collections.abc import Callable

import numpy as np

from orevista.core.drillholes.database import DrillHoles
from orevista.core.drillholes.intervals import Intervals
from orevista.core.drillholes.unassayed import with_gaps

_LONG = 3  # times the median length, which is that of an assay
_MAX_PIECES = 1000  # of one interval


def cut_at_surface(holes: DrillHoles, is_flagged: Callable[[np.ndarray], np.ndarray]) -> DrillHoles | None:
    """The holes with their long intervals cut at the surface, to within an assay's length, or None if none crosses it.

    A long gap that crosses it becomes intervals with no grades. `is_flagged` tells the side of points (n, 3).
    """
    if not len(holes.intervals):
        return None
    step = np.median(holes.intervals.lengths)
    holes = holes.take(holes.intervals.downhole_order())
    numeric = [name for name, values in holes.intervals.columns.items() if values.dtype.kind == "f"]
    holes, is_gap = with_gaps(holes, numeric)

    # Try each long interval as pieces of one step, and any other as one piece.
    lengths = holes.intervals.lengths
    counts = np.where(lengths > _LONG * step, np.minimum(np.ceil(lengths / step), _MAX_PIECES), 1).astype(int)
    rows = np.repeat(np.arange(len(counts)), counts)
    positions = np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
    is_tried = counts[rows] > 1
    if not is_tried.any():
        return None
    sides = np.zeros(len(rows), dtype=bool)
    middles = (positions[is_tried] + 0.5) / counts[rows[is_tried]]
    sides[is_tried] = is_flagged(_along(holes.ends[rows[is_tried]], middles))

    is_contact = (positions > 0) & (sides != np.roll(sides, 1))
    if not is_contact.any():
        return None
    is_kept = ~is_gap
    is_kept[rows[is_contact]] = True
    is_start = is_kept[rows] & (is_contact | (positions == 0))
    return _parts(holes, rows[is_start], (positions / counts[rows])[is_start])


def _parts(holes: DrillHoles, rows: np.ndarray, starts: np.ndarray) -> DrillHoles:
    """Parts of the intervals at `rows`. Each runs from a fraction of its interval to the next part, or to the end."""
    stops = np.where(np.append(rows[1:] == rows[:-1], False), np.roll(starts, -1), 1.0)
    whole = holes.intervals
    depths = np.column_stack([whole.tops, whole.bottoms])[rows, :, None]
    tops, bottoms = (_along(depths, fractions)[:, 0] for fractions in (starts, stops))
    columns = {name: values[rows] for name, values in whole.columns.items()}
    ends = np.stack([_along(holes.ends[rows], fractions) for fractions in (starts, stops)], axis=1)
    return DrillHoles(Intervals(whole.holes[rows], tops, bottoms, columns), ends)


def _along(ends: np.ndarray, fractions: np.ndarray) -> np.ndarray:
    """Between `ends` (n, 2, axes). The fractions 0 and 1 give the ends exactly."""
    return (1 - fractions[:, None]) * ends[:, 0] + fractions[:, None] * ends[:, 1]
