"""Tables of intervals down holes: checked, and merged on their breaks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from orevista.core.errors import InputError, counted, warn
from orevista.core.labels import groups
from orevista.core.tables.cells import Reading, measurements, names, positions
from orevista.core.tables.roles import find_roles
from orevista.core.tables.table import Table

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

    def take(self, rows: np.ndarray) -> "Intervals":
        """Some of the intervals."""
        columns = {name: values[rows] for name, values in self.columns.items()}
        return Intervals(self.holes[rows], self.tops[rows], self.bottoms[rows], columns)

    def arrays(self) -> dict[str, np.ndarray]:
        """Every column, with the `KEYS` first."""
        return dict(zip(KEYS, (self.holes, self.tops, self.bottoms), strict=True)) | self.columns

    def order(self) -> np.ndarray:
        """The rows hole by hole, in the order in which holes first appear, from the top down."""
        return np.lexsort((self.tops, pd.factorize(self.holes)[0]))

    def reached(self) -> np.ndarray:
        """For intervals in order, the deepest that the earlier ones of the same hole go."""
        deepest = pd.Series(self.bottoms).groupby(self.holes).cummax()
        return deepest.groupby(self.holes).shift(fill_value=-np.inf).to_numpy()


def read_intervals(table: Table, reading: Reading, overlaps: str) -> Intervals:
    """The table's intervals in order, none overlapping another."""
    roles = find_roles(table, reading.columns, KEYS)
    holes = names(table, roles["hole"])
    tops, bottoms = (positions(table, roles[role], reading) for role in ("from", "to"))
    if len(bad := np.flatnonzero((tops < 0) | (bottoms < tops))):
        raise InputError(
            f"{table.where(bad[0])}: hole {holes[bad[0]]!r} runs from {tops[bad[0]]:g} to {bottoms[bad[0]]:g} "
            f"({counted(len(bad), 'such row')}). Depths must start at 0 or more, and rise."
        )
    intervals = Intervals(holes, tops, bottoms, measurements(table, roles.values(), reading))
    rows = intervals.order()
    if len(empty := np.flatnonzero(bottoms - tops < SLIVER)):
        if len(empty) == len(table):
            raise InputError(f"{table.name} has no interval with a length. Check its from and to columns.")
        warn(f"{table.where(empty[0])}: left out {counted(len(empty), 'interval')} of no length.")
        rows = rows[~np.isin(rows, empty)]
    return _without_overlaps(table, intervals.take(rows), rows, overlaps)


def _without_overlaps(table: Table, intervals: Intervals, rows: np.ndarray, overlaps: str) -> Intervals:
    reached = intervals.reached()
    late = np.flatnonzero(intervals.tops < reached - SLIVER)
    if len(late) and overlaps == "error":
        spans = [f"{intervals.tops[at]:g} to {intervals.bottoms[at]:g}" for at in (late[0] - 1, late[0])]
        raise InputError(
            f"{table.where(rows[late[0] - 1])} and row {table.rows[rows[late[0]]]}: in hole "
            f"{intervals.holes[late[0]]!r}, {spans[0]} overlaps {spans[1]} ({counted(len(late), 'overlap')} in all). "
            'Mend them, or start the later interval where the earlier ends with overlaps="trim".'
        )
    trimmed = Intervals(intervals.holes, np.maximum(intervals.tops, reached), intervals.bottoms, intervals.columns)
    kept = trimmed.bottoms - trimmed.tops >= SLIVER
    if len(late):
        warn(
            f"{table.name}: dropped {counted((~kept).sum(), 'row')} repeated or wholly overlapped, and trimmed "
            f"{counted(kept[late].sum(), 'overlap')}. The first is in hole {intervals.holes[late[0]]!r}, "
            f"at row {table.rows[rows[late[0]]]}."
        )
    return trimmed.take(kept)


def merge_intervals(parts: Sequence[Intervals]) -> Intervals:
    """Intervals cut at the breaks of every part, with the columns of all. The parts' columns must differ."""
    if len(parts) == 1:
        return parts[0]
    rows_of = [groups(part.holes) for part in parts]
    holes, spans, sources = [], [], []
    for hole in pd.unique(np.concatenate([part.holes for part in parts])):
        rows = [each.get(hole, np.zeros(0, dtype=int)) for each in rows_of]
        depths = [(part.tops[own], part.bottoms[own]) for part, own in zip(parts, rows, strict=True)]
        breaks = np.unique(np.concatenate([np.concatenate(pair) for pair in depths]))
        breaks = breaks[np.append(True, np.diff(breaks) >= SLIVER)]
        middles = (breaks[:-1] + breaks[1:]) / 2
        source = np.full((len(middles), len(parts)), -1)
        for column, (own, (tops, bottoms)) in enumerate(zip(rows, depths, strict=True)):
            begun, ended = np.searchsorted(tops, middles), np.searchsorted(bottoms, middles)
            source[begun > ended, column] = own[ended[begun > ended]]
        covered = (source >= 0).any(axis=1)
        holes += [hole] * int(covered.sum())
        spans.append(np.column_stack([breaks[:-1], breaks[1:]])[covered])
        sources.append(source[covered])
    columns = {
        name: np.append(values, "" if values.dtype == object else np.nan)[source]  # so -1 picks the blank
        for part, source in zip(parts, np.vstack(sources).T, strict=True)
        for name, values in part.columns.items()
    }
    tops, bottoms = np.vstack(spans).T
    return Intervals(np.array(holes, dtype=object), tops, bottoms, columns)
