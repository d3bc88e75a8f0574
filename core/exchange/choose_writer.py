"""Chooses the writer by a file's ending, and says first what that format cannot hold."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from orevista.core.exchange.content import FileContent
from orevista.core.exchange.gslib import write_gslib
from orevista.core.exchange.omf_writing import write_omf
from orevista.core.exchange.table_writing import frames_of, write_csv, write_excel, write_parquet
from orevista.core.safeguards.errors import InputError, suggestion, warn
from orevista.core.storage.files import PathLike, atomic_write

TABLES = (".csv", ".parquet", ".xlsx")
GSLIB = (".gslib", ".geoeas", ".dat", ".out")
VTK = (".vti", ".vtp", ".vtu")


def write_content(content: FileContent, path: Path) -> None:
    """Whole or not at all, in any format but VTK's."""
    if (ending := path.suffix.lower()) == ".vtk":
        raise InputError(
            f"{path.name}: legacy VTK rounds the origin to six digits, and holds no rotation. Write .vti or .vtu."
        )
    _check_ending(path, (*TABLES, *GSLIB, ".omf", *VTK))
    if content.history and ending not in (".parquet", ".omf"):
        warn(f"{path.name} cannot hold the settings that made these values. Keep a .parquet, .omf or VTK file too.")
    with atomic_write(path) as draft:
        if ending in TABLES:
            _write_frames(frames_of(content), len(content), draft, content.history)
        elif ending in GSLIB:
            write_gslib(content, draft)
        else:
            write_omf(content, draft, path.stem)


def write_table(table: pd.DataFrame, path: PathLike) -> Path:
    """Write a table as .csv, .xlsx or .parquet, with the units that it knows in its headings.

    >>> ov.write_table(sims.ore.grade_tonnage("CU", density=2.7), "curves.xlsx")
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"table is a {type(table).__name__}. Give a DataFrame, or write a dataset with .ore.write.")
    _check_ending(Path(path), TABLES)
    units, table = table.attrs.get("units", {}), table.reset_index() if any(table.index.names) else table
    headed = table.rename(columns=lambda name: f"{name} ({units[name]})" if name in units else str(name))
    headed.attrs = {}
    with atomic_write(path) as draft:
        _write_frames([headed], len(table), draft, "")
    return Path(path)


def _write_frames(frames: Iterable[pd.DataFrame], count: int, path: Path, history: str) -> None:
    if (ending := path.suffix.lower()) == ".csv":
        write_csv(frames, path)
    elif ending == ".parquet":
        write_parquet(frames, path, history)
    else:
        write_excel(frames, path, count)


def _check_ending(path: Path, known: tuple[str, ...]) -> None:
    if path.suffix.lower() not in known:
        raise InputError(
            f"{path.name} ends in {path.suffix!r}, which is no format that is written. {suggestion(path.suffix, known)}"
        )
