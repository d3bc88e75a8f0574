"""Tables of intervals down holes: checked, and merged on their breaks."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from orevista.core.drillholes.desurvey import along
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.tables.cells import measurements
from orevista.core.tables.table import ReadOptions, Table

OVERLAPS = ("error", "trim")
KEYS = ("hole", "from", "to")

SLIVER = 1e-6
"""Lengths below this are rounding."""


@dataclass(frozen=True)
class Intervals:
    """n lengths of core, and what was measured or logged on each."""

    holes: np.ndarray  # (n,) text
    tops: np.ndarray  # (n,) depths along the hole
    bottoms: np.ndarray
    columns: dict[str, np.ndarray]

    def __len__(self) -> int:
        return len(self.holes)

    def take(self, rows: np.ndarray | slice) -> "Intervals":
        """Some of the intervals."""
        columns = {name: values[rows] for name, values in self.columns.items()}
        return Intervals(self.holes[rows], self.tops[rows], self.bottoms[rows], columns)

    def arrays(self) -> dict[str, np.ndarray]:
        """Every column, with the `KEYS` first."""
        return dict(zip(KEYS, (self.holes, self.tops, self.bottoms), strict=True)) | self.columns

    def order(self) -> np.ndarray:
        """The rows hole by hole, in the order in which holes first appear, from the top down."""
        return np.argsort(along(pd.factorize(self.holes)[0], self.tops), kind="stable")

    def reached(self) -> np.ndarray:
        """For intervals in order, the deepest that the earlier ones of the same hole go."""
        codes = pd.factorize(self.holes)[0]
        deepest = pd.Series(self.bottoms).groupby(codes).cummax().to_numpy()
        return np.where(np.diff(codes, prepend=-1) == 0, np.roll(deepest, 1), -np.inf)


def read_intervals(
    table: Table, depths: np.ndarray, keys: Collection[str], reading: ReadOptions, overlaps: str
) -> Intervals:
    """The table's intervals in order, none overlapping another. `keys` are the titles of its `KEYS`."""
    holes, (tops, bottoms) = table.holes, depths.T
    table.refuse(
        np.flatnonzero(bad := (tops < 0) | (bottoms < tops)),
        lambda n: f"hole {holes[n]!r} runs from {tops[n]:g} to {bottoms[n]:g}",
        'Depths must start at 0 or more, and rise. Mend them, or leave such rows out with bad_rows="drop".',
        reading.bad_rows == "drop",
    )
    intervals, empty = (
        Intervals(holes, tops, bottoms, measurements(table, keys, reading)),
        ~bad & (bottoms - tops < SLIVER),
    )
    if (bad | empty).all():
        raise InputError(f"{table.name} has no interval with a length. Check its from and to columns.")
    if empty.any():
        warn(f"{table.where(int(empty.argmax()))}: left out {counted(empty.sum(), 'interval')} of no length.")
    rows = intervals.order()
    rows = rows[~(bad | empty)[rows]]
    return _without_overlaps(table, intervals.take(rows), rows, overlaps)


def _without_overlaps(table: Table, intervals: Intervals, rows: np.ndarray, overlaps: str) -> Intervals:
    reached, tops, bottoms = intervals.reached(), intervals.tops, intervals.bottoms
    late = np.flatnonzero(tops < reached - SLIVER)
    trimmed = replace(intervals, tops=np.maximum(tops, reached))
    kept = trimmed.bottoms - trimmed.tops >= SLIVER
    if overlaps == "error":
        at, deepest = (
            dict(zip(rows[late], late, strict=True)),
            np.maximum.accumulate(np.arange(len(rows)) * (bottoms > reached)),
        )

        def overlap(row: int) -> str:
            own, other = at[row], deepest[at[row] - 1]
            return (
                f"in hole {intervals.holes[own]!r}, {tops[own]:g} to {bottoms[own]:g} overlaps "
                f"{tops[other]:g} to {bottoms[other]:g} of row {table.rows[rows[other]]}"
            )

        fix = 'Mend them, or drop repeats and start the later interval where the earlier ends with overlaps="trim".'
        table.refuse(rows[late], overlap, fix)
    elif len(late):
        warn(
            f"{table.name}: dropped {counted((~kept).sum(), 'row')} repeated or wholly overlapped, and trimmed "
            f"{counted(kept[late].sum(), 'overlap')}. The first is in hole {intervals.holes[late[0]]!r}, "
            f"at row {table.rows[rows[late[0]]]}."
        )
    return trimmed if kept.all() else trimmed.take(kept)


def merge_intervals(parts: Sequence[Intervals]) -> Intervals:
    """Intervals cut at the breaks of every part, with the columns of all. The parts' columns must differ."""
    if len(parts) == 1:
        return parts[0]
    codes, names = pd.factorize(np.concatenate([part.holes for part in parts]))
    own_codes = np.split(codes, np.cumsum([len(part) for part in parts])[:-1])
    spans = [(along(own, part.tops), along(own, part.bottoms)) for own, part in zip(own_codes, parts, strict=True)]
    breaks = np.sort(np.concatenate([ends for pair in spans for ends in pair]), kind="stable")
    breaks = breaks[np.append(True, np.abs(np.diff(breaks)) >= SLIVER)]
    middles, sources = (breaks[:-1] + breaks[1:]) / 2, []
    for tops, bottoms in spans:
        order = np.argsort(tops, kind="stable")
        begun, ended = np.searchsorted(tops[order], middles), np.searchsorted(bottoms[order], middles)
        sources.append(np.where(begun > ended, order[begun - 1], -1))
    covered = np.flatnonzero((np.max(sources, axis=0) >= 0) & (np.diff(breaks.real) == 0))
    columns = {
        name: np.append(values, "" if values.dtype == object else np.nan)[source[covered]]  # so -1 picks the blank
        for part, source in zip(parts, sources, strict=True)
        for name, values in part.columns.items()
    }
    return Intervals(
        names[breaks.real[covered].astype(np.int64)], breaks.imag[covered], breaks.imag[covered + 1], columns
    )
