"""A table as it was written, with the means to point at a row."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from orevista.core.errors import InputError
from orevista.core.files import PathLike, read_text

Source: TypeAlias = PathLike | pd.DataFrame

_SEPARATORS = ("\t", ";", ",", "|")


@dataclass(frozen=True)
class Table:
    """Named columns of cells that are not yet interpreted."""

    name: str
    columns: dict[str, pd.Series]
    rows: np.ndarray  # a file's line numbers, or a DataFrame's index
    decimal_commas: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, position: int) -> str:
        """How messages name a row."""
        return f"{self.name}, row {self.rows[position]}"


def read_table(source: Source, role: str, encoding: str | None = None) -> Table:
    """Delimited text with a header line, or a DataFrame, without its empty rows and columns."""
    if isinstance(source, pd.DataFrame):
        return _table(f"The {role} table", source, decimal_commas=False)
    text = read_text(source, encoding)
    header = next((line for line in text.splitlines() if line.strip()), "")
    separator = max(_SEPARATORS, key=header.count)
    if separator not in header:
        separator, text = " ", "\n".join(line.strip() for line in text.splitlines())
    name = Path(source).name
    return _table(name, _split(name, text, separator), decimal_commas=separator == ";")


def _split(name: str, text: str, separator: str) -> pd.DataFrame:
    """The cells under the header, indexed by line number."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=separator, skipinitialspace=True, strict=True)
    lines: dict[int, list[str]] = {}
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                lines[reader.line_num] = cells
    except csv.Error as error:
        raise InputError(f"{name}, after row {max(lines, default=0)}: {error}. Check its quotes.") from None
    if not lines:
        raise InputError(f"{name} is empty. It needs a header line and rows below it.")
    header = lines.pop(min(lines))
    for number, cells in lines.items():
        # Some programs leave off empty cells at the end, but between spaces a short row is ambiguous.
        if any(cell.strip() for cell in cells[len(header) :]) or (separator == " " and len(cells) < len(header)):
            raise InputError(
                f"{name}, row {number} has {len(cells)} cells, and the header has {len(header)}. "
                "The header must be the first line, and a cell that holds the separator needs quotes."
            )
        lines[number] = (cells + [""] * len(header))[: len(header)]
    return pd.DataFrame(list(lines.values()), index=list(lines), columns=header, dtype=object)


def _table(name: str, frame: pd.DataFrame, decimal_commas: bool) -> Table:
    frame = frame[frame.notna().any(axis=1)]
    if frame.empty:
        raise InputError(f"{name} has no rows under its header. Choose another table.")
    columns: dict[str, pd.Series] = {}
    for position, title in enumerate(str(title).strip() for title in frame.columns):
        cells = frame.iloc[:, position].reset_index(drop=True)
        if not title and (cells.astype(str).str.strip() == "").all():
            continue
        title = title or f"column {position + 1}"
        if title in columns:
            raise InputError(f"{name} has two columns called {title!r}. Rename or remove one.")
        columns[title] = cells
    return Table(name, columns, frame.index.to_numpy(), decimal_commas)
