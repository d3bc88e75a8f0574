"""Reads a table of located samples."""

import re

import numpy as np

from orevista.core.data.column_names import holds_codes, names_a_measurement
from orevista.core.geometry.suspect_coordinates import warn_of_suspect_coordinates
from orevista.core.safeguards.errors import warn
from orevista.core.tables.cells import parse_columns, raw_numbers, read_coordinates
from orevista.core.tables.roles import check_names, find_roles, warn_of_other_candidates
from orevista.core.tables.table import ReadOptions, Table

_ELEVATION_HINT = re.compile(r"elev|cota|height|level|nivel|(?<![a-z])(m?rl|z|m?ahd|m?asl|hgt|ht)(?![a-z])")
_MIN_ELEVATION = 20  # the largest of a column, for it to pass for elevations
_MIN_DISTINCT_SHARE = 0.75  # with fewer distinct holes or locations per row, samples lie above one another


def read_points(table: Table, options: ReadOptions) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The (n, 3) coordinates, and every column under its title. Hole names are also under "hole"."""
    check_names(options, [table])
    roles = find_roles(table, options.columns, ["x", "y"], ["z", "hole"])
    titles = [roles[axis] for axis in "xyz" if axis in roles]
    table, coordinates = read_coordinates(table, titles, options)
    xyz = np.pad(coordinates, ((0, 0), (0, 3 - len(titles))))
    warn_of_other_candidates(table, roles, options)
    warn_of_suspect_coordinates(xyz, table.name, table.describe_row)
    if "z" not in roles and (_seems_3d(table, roles, xyz) or _unknown_third_axis(table, roles, options)):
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


def _unknown_third_axis(table: Table, roles: dict[str, str], options: ReadOptions) -> bool:
    """Whether the column after x and y has large numbers under an unknown name, with other columns for the grades."""
    titles = list(table.columns)
    later = titles[max(titles.index(roles["x"]), titles.index(roles["y"])) + 1 :]
    has_other_columns = len(set(titles) - set(roles.values())) > 1
    if not later or not has_other_columns or later[0] in roles.values() or names_a_measurement(later[0]):
        return False
    values = raw_numbers(table, later[0], options)
    return bool(
        np.isfinite(values).all() and np.abs(values).max() >= _MIN_ELEVATION and not holds_codes(later[0], values)
    )
