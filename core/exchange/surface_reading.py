"""Chooses the reader of a surface in a mining program's format, or in a table of points."""

from pathlib import Path

from orevista.core.exchange.content import FileContent
from orevista.core.exchange.datamine_reading import is_wireframe, read_wireframe
from orevista.core.exchange.dxf_reading import read_dxf
from orevista.core.exchange.faces import topography_through
from orevista.core.exchange.surpac import read_surpac_strings, read_surpac_triangles
from orevista.core.safeguards.errors import InputError
from orevista.core.storage.file_formats import Format
from orevista.core.storage.files import PathLike
from orevista.core.tables.datamine import read_datamine
from orevista.core.tables.points import read_points
from orevista.core.tables.roles import has_roles
from orevista.core.tables.table import ReadOptions, Table
from orevista.core.tables.table_files import read_table

SURFACE_READERS = {
    Format.DXF: read_dxf,
    Format.SURPAC_STRINGS: read_surpac_strings,
    Format.SURPAC_TRIANGLES: read_surpac_triangles,
}


def read_datamine_surface(path: Path, element: str | None) -> FileContent:
    """A wireframe, or else a topography through strings or points."""
    file = read_datamine(path)
    if is_wireframe(file):
        return read_wireframe(path, file).content(path.name, element)
    if element is not None:
        raise InputError(f"element is {element!r}, but {path.name} has no named parts. Leave it out.")
    if file.has("XP", "YP", "ZP"):
        return topography_through(path.name, file.numbers("XP", "YP", "ZP"))
    return _topography_of(file.table)


def read_surveyed_points(path: PathLike) -> FileContent:
    return _topography_of(read_table(path, "samples", ReadOptions()))


def _topography_of(table: Table) -> FileContent:
    titles = list(table.columns)
    if not has_roles(titles, "xyz") or has_roles(titles, ["dx", "dy"]) or has_roles(titles, ["hole", "from", "to"]):
        raise InputError(f"{table.name} is a table, and not one of surveyed points with x, y and z. Choose a surface.")
    xyz, _ = read_points(table, ReadOptions(text=titles))
    return topography_through(table.name, xyz)
