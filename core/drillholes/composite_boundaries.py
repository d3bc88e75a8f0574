"""Where composites start and end down each hole.

An intercept is an unbroken stretch of one hole in one domain. The intervals are cut into pieces at the composites'
boundaries. A residual is a composite under half the length, as the end of an intercept or a gap in the assays leaves.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from orevista.core.drillholes.intervals import DEPTH_TOLERANCE, Intervals

RESIDUALS = ("merge", "distribute", "keep", "drop")

_CUT_TOLERANCE = DEPTH_TOLERANCE / 4  # a depth this near a composite's boundary is on it
_RESIDUAL_SHARE = 0.5  # of the length


@dataclass(frozen=True)
class Pieces:
    """Pieces of intervals in downhole order, and the composites that they make up."""

    intervals: Intervals
    composite_of: np.ndarray  # each piece's composite, numbered from 0 in ascending order
    full_lengths: np.ndarray  # by composite: what its coverage is a share of; infinite for one to be dropped

    @cached_property
    def firsts(self) -> np.ndarray:
        """The index of each composite's first piece."""
        return _first_rows(self.composite_of)


def cut_into_composites(intervals: Intervals, intercepts: np.ndarray, length: float, residual: str) -> Pieces:
    """Cut assayed intervals, whose intercepts have these rising numbers. `residual` is one of `RESIDUALS`."""
    starts = _first_rows(intercepts)
    counts = np.diff(starts, append=len(intervals))
    intercept_tops = intervals.tops[starts].repeat(counts)
    extents = (intervals.bottoms[starts + counts - 1] - intervals.tops[starts]).repeat(counts)
    if residual == "distribute":
        step_lengths = extents / np.maximum(np.floor(extents / length + _RESIDUAL_SHARE), 1)
    else:
        step_lengths = np.full(len(intervals), length)
    pieces, interval_of, steps = _cut(intervals, intercept_tops, step_lengths)
    piece_intercepts = intercepts[interval_of]
    starts_composite = np.append(True, (np.diff(steps) != 0) | (np.diff(piece_intercepts) != 0))

    firsts = np.flatnonzero(starts_composite)
    spans = np.maximum.reduceat(pieces.bottoms, firsts) - pieces.tops[firsts]
    is_residual = spans < _RESIDUAL_SHARE * length - DEPTH_TOLERANCE
    full_lengths = np.minimum(step_lengths, extents)[interval_of[firsts]]
    if residual == "drop":
        full_lengths = np.where(is_residual, np.inf, length)
    elif residual == "keep":
        full_lengths = np.where(is_residual, spans, full_lengths)
    else:
        follows_on = np.diff(piece_intercepts, prepend=-1)[firsts] == 0
        follows_on &= pieces.tops[firsts] - pieces.bottoms[firsts - 1] < DEPTH_TOLERANCE
        joins_previous = follows_on & (is_residual | np.roll(is_residual, 1))
        starts_composite[firsts[joins_previous]] = False
        full_lengths = full_lengths[~joins_previous]
    return Pieces(pieces, np.cumsum(starts_composite) - 1, full_lengths)


def _cut(
    intervals: Intervals, intercept_tops: np.ndarray, step_lengths: np.ndarray
) -> tuple[Intervals, np.ndarray, np.ndarray]:
    """The pieces, with the interval and the step of each. Step s starts s lengths below the intercept's top."""
    first_steps = np.floor((intervals.tops - intercept_tops + _CUT_TOLERANCE) / step_lengths).astype(np.int64)
    end_steps = np.ceil((intervals.bottoms - intercept_tops - _CUT_TOLERANCE) / step_lengths).astype(np.int64)
    piece_counts = np.maximum(end_steps - first_steps, 1)

    interval_of = np.repeat(np.arange(len(intervals)), piece_counts)
    first_pieces = np.cumsum(piece_counts) - piece_counts
    steps = (first_steps - first_pieces)[interval_of] + np.arange(len(interval_of))
    uncut = intervals.take(interval_of)
    origins = intercept_tops[interval_of]
    lengths = step_lengths[interval_of]
    tops = np.maximum(uncut.tops, origins + steps * lengths)
    bottoms = np.minimum(uncut.bottoms, origins + (steps + 1) * lengths)
    return Intervals(uncut.holes, tops, bottoms, uncut.columns), interval_of, steps


def _first_rows(numbers: np.ndarray) -> np.ndarray:
    """Where each of some rising numbers first appears."""
    return np.flatnonzero(np.diff(numbers, prepend=-1))
