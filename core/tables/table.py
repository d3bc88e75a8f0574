"""A table as it was written, with the means to point at a row."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from orevista.core.data.labels import as_labels
from orevista.core.safeguards import limits
from orevista.core.safeguards.errors import InputError, counted, warn

NEGATIVES = ("error", "missing", "detection_limit", "keep")
BAD_ROWS = ("error", "drop")
DECIMAL_MARKS = (".", ",")


@dataclass(frozen=True)
class ReadOptions:
    """The user's word on how to read tables."""

    columns: Mapping[str, str] = field(default_factory=dict)
    missing: Collection[str] = ()
    text: Collection[str] = ()
    negatives: str = "keep"
    encoding: str | None = None
    decimal: str | None = None
    bad_rows: str = "error"


class Fault(NamedTuple):
    """One thing that is wrong. `row` is None where it is the whole file."""

    file: str
    row: object
    hole: str
    problem: str


_faults: ContextVar[list[Fault] | None] = ContextVar("faults", default=None)


@contextmanager
def listed_faults() -> Iterator[list[Fault]]:
    """Inside, rows that would be refused are listed, and the reading goes on without them."""
    token = _faults.set(faults := list[Fault]())
    try:
        yield faults
    finally:
        _faults.reset(token)


@dataclass(frozen=True)
class Table:
    """Named columns of cells that are not yet interpreted."""

    name: str
    columns: dict[str, pd.Series]  # each indexed by `rows`
    rows: pd.Index  # as an editor or a spreadsheet counts them, or a DataFrame's index
    decimal: str | None = "."  # None where nothing says
    units: Mapping[str, str] = field(default_factory=dict)
    reread: Callable[[str], pd.Series] | None = None  # a column of numbers as it was spelt
    holes: Any = None  # the name of each row's hole, once they are known
    texts: Collection[str] = ()  # columns that are known to be text, whatever they look like
    note: str = ""  # a Geo-EAS file's title, or what we kept with a Parquet file

    @classmethod
    def of(cls, name: str, frame: pd.DataFrame, titles: Sequence[object]) -> "Table":
        """Without its empty rows, and its empty columns that have no title."""
        if frame.shape[1] > limits.COLUMNS:
            raise InputError(f"{name} has {frame.shape[1]:,} columns, and the limit is {limits.COLUMNS:,}. Split it.")
        filled = np.column_stack([_filled(cells) for _, cells in frame.items()] or [np.zeros(len(frame), bool)])
        if not filled.any():
            raise InputError(f"{name} has no rows under its header. Choose another table.")
        frame, columns = frame if filled.any(axis=1).all() else frame[filled.any(axis=1)], {}
        wanted = [" ".join(str(title).split()) for title in titles]
        for position, title in enumerate(wanted):
            if title or filled[:, position].any():
                own, number = title or f"column {position + 1}", 1
                while own in columns or (number > 1 and own in wanted):
                    own = f"{title}_{(number := number + 1)}"
                if number > 1:
                    warn(f"{name} has two columns called {title!r}, so the later is called {own!r}.")
                columns[own] = frame.iloc[:, position].rename(position)
        return cls(name, columns, frame.index)

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, kept: np.ndarray) -> "Table":
        """The rows where `kept` is true."""
        if kept.all():
            return self
        if not kept.any():
            raise InputError(f"{self.name} has no row that can be used. Check its columns.")
        columns, holes = {title: cells[kept] for title, cells in self.columns.items()}, self.holes
        return replace(self, columns=columns, rows=self.rows[kept], holes=None if holes is None else holes[kept])

    def text(self, title: str) -> np.ndarray:
        """A column as labels, in which 007 is not 7."""
        cells = self.columns[title]
        if self.reread and pd.api.types.is_numeric_dtype(cells):
            cells = self.reread(title).loc[self.rows]
        return as_labels(cells)

    def cell(self, title: str, position: int) -> str:
        return as_labels(self.columns[title].iloc[[position]])[0]

    def where(self, position: int) -> str:
        """How messages name a row."""
        return f"{self.name}, row {self.rows[position]}"

    def refuse(self, positions: np.ndarray, problem: Callable[[int], str], fix: str, drop: bool = False) -> None:
        """Raise for the first of these rows, unless they are to be dropped, or faults are being listed."""
        if not len(positions):
            return
        if (faults := _faults.get()) is not None and not drop:
            holes = np.full(len(self), "") if self.holes is None else self.holes
            faults += [Fault(self.name, self.rows[n], str(holes[n]), f"{problem(n)}. {fix}") for n in positions]
            return
        first = f"{self.where(positions[0])}: {problem(positions[0])}"
        if not drop:
            raise InputError(first + f" ({counted(len(positions), 'such row')})" * (len(positions) > 1) + f". {fix}")
        warn(f"{first}. Left out {counted(len(positions), 'such row')}.")


def _filled(cells: pd.Series) -> np.ndarray:
    return cells.notna().to_numpy() if pd.api.types.is_numeric_dtype(cells) else as_labels(cells) != ""
