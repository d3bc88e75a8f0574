"""Chooses the writer by a file's suffix, and says first what that format cannot hold."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from orevista.core.exchange.content import FileContent
from orevista.core.exchange.datamine_writing import write_datamine
from orevista.core.exchange.gslib import write_gslib
from orevista.core.exchange.omf_writing import write_omf
from orevista.core.exchange.table_writing import frames_of, write_csv, write_excel, write_parquet
from orevista.core.safeguards.errors import InputError, suggestion, warn
from orevista.core.storage.files import PathLike, atomic_write, local_path

_TABLE_SUFFIXES = (".csv", ".parquet", ".xlsx")
_GSLIB_SUFFIXES = (".gslib", ".geoeas", ".dat", ".out")
VTK = (".vti", ".vtp", ".vtu")
DXF = ".dxf"


def write_content(content: FileContent, path: Path) -> None:
    """Write located values in any format but VTK's and DXF. The file is written whole or not at all."""
    suffix = path.suffix.lower()
    if suffix == ".vtk":
        raise InputError(
            f"{path.name}: legacy VTK rounds the origin to six digits, and holds no rotation. Write .vti or .vtu."
        )
    _check_suffix(path, (*_TABLE_SUFFIXES, *_GSLIB_SUFFIXES, ".omf", ".dm", DXF, *VTK))
    if content.history and suffix not in (".parquet", ".omf"):
        warn(f"{path.name} cannot hold the settings that made these values. Keep a .parquet, .omf or VTK file too.")
    with atomic_write(path) as draft:
        if suffix in _TABLE_SUFFIXES:
            _write_frames(frames_of(content), len(content), draft, content.history)
        elif suffix in _GSLIB_SUFFIXES:
            write_gslib(content, draft)
        elif suffix == ".dm":
            write_datamine(content, draft, path.stem)
        else:
            write_omf(content, draft, path.stem)


def write_table(table: pd.DataFrame, path: PathLike) -> Path:
    """Write a table as .csv, .xlsx or .parquet, with the units that it knows in its headings.

    >>> ov.write_table(sims.ore.grade_tonnage("CU", density=2.7), "curves.xlsx")
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"table is a {type(table).__name__}. Give a DataFrame, or write a dataset with .ore.write.")
    _check_suffix(Path(path), _TABLE_SUFFIXES)
    units = table.attrs.get("units", {})
    if any(table.index.names):
        table = table.reset_index()
    with_units = table.rename(columns=lambda name: f"{name} ({units[name]})" if name in units else str(name))
    with_units.attrs = {}
    with atomic_write(path) as draft:
        _write_frames([with_units], len(table), draft, history="")
    return Path(local_path(path))


def _write_frames(frames: Iterable[pd.DataFrame], row_count: int, path: Path, history: str) -> None:
    suffix = path.suffix.lower()
    if suffix == ".csv":
        write_csv(frames, path)
    elif suffix == ".parquet":
        write_parquet(frames, path, history)
    else:
        write_excel(frames, path, row_count)


def _check_suffix(path: Path, known: tuple[str, ...]) -> None:
    if path.suffix.lower() not in known:
        raise InputError(
            f"{path.name} ends in {path.suffix!r}, which is no format that is written. {suggestion(path.suffix, known)}"
        )
