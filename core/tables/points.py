"""Reads a table of located samples."""

import re

import numpy as np

from orevista.core.safeguards.errors import warn
from orevista.core.tables.cells import parse_columns, read_coordinates, warn_of_outlying_locations
from orevista.core.tables.roles import check_names, find_roles
from orevista.core.tables.table import ReadOptions, Table

_ELEVATION_HINT = re.compile(r"elev|cota|height|(?<![a-z])(rl|z)(?![a-z])")
_MIN_DISTINCT_SHARE = 0.75  # with fewer distinct holes or locations per row, samples lie above one another


def read_points(table: Table, options: ReadOptions) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The (n, 3) coordinates, and every column under its title. Hole names are also under "hole"."""
    check_names(options, [table])
    roles = find_roles(table, options.columns, ["x", "y"], ["z", "hole"])
    titles = [roles[axis] for axis in "xyz" if axis in roles]
    table, coordinates = read_coordinates(table, titles, options)
    xyz = np.pad(coordinates, ((0, 0), (0, 3 - len(titles))))
    warn_of_outlying_locations(table, xyz)
    if "z" not in roles and _seems_3d(table, roles, xyz):
        warn(
            f"{table.name} has no column known as the elevation, so all samples are at z = 0. "
            'If it has one, name it with columns={"z": "..."}.'
        )
    columns = dict(zip(titles, coordinates.T, strict=True)) | parse_columns(table, roles.values(), options)
    if "hole" in roles:
        columns[roles["hole"]] = columns["hole"] = table.text(roles["hole"])
    return xyz, columns


def _seems_3d(table: Table, roles: dict[str, str], xyz: np.ndarray) -> bool:
    """Whether a title hints at an elevation, or many samples share a hole or a location in plan."""
    if any(_ELEVATION_HINT.search(title.casefold()) for title in table.columns):
        return True
    hole_count = table.columns[roles["hole"]].nunique() if "hole" in roles else len(xyz)
    location_count = len(np.unique(xyz, axis=0))
    return min(hole_count, location_count) < _MIN_DISTINCT_SHARE * len(xyz)
