"""A table of located samples."""

import re

import numpy as np

from orevista.core.safeguards.errors import warn
from orevista.core.tables.cells import measurements, positions, warn_of_strays
from orevista.core.tables.roles import check_names, find_roles
from orevista.core.tables.table import ReadOptions, Table


def read_points(table: Table, reading: ReadOptions) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The coordinates, and every column under its own name. Hole names are also under "hole"."""
    check_names(reading, [table])
    roles = find_roles(table, reading.columns, ["x", "y"], ["z", "hole"])
    titles = [roles[axis] for axis in "xyz" if axis in roles]
    table, places = positions(table, titles, reading)
    xyz, located = np.pad(places, ((0, 0), (0, 3 - len(titles)))), dict(zip(titles, places.T, strict=True))
    warn_of_strays(table, xyz)
    if "z" not in roles and _seems_3d(table, roles, xyz):
        warn(
            f"{table.name} has no column known as the elevation, so all samples are at z = 0. "
            'If it has one, name it with columns={"z": "..."}.'
        )
    columns = located | measurements(table, roles.values(), reading)
    if "hole" in roles:
        columns[roles["hole"]] = columns["hole"] = table.text(roles["hole"])
    return xyz, columns


def _seems_3d(table: Table, roles: dict[str, str], xyz: np.ndarray) -> bool:
    if any(re.search(r"elev|cota|height|(?<![a-z])(rl|z)(?![a-z])", title.casefold()) for title in table.columns):
        return True
    distinct = table.columns[roles["hole"]].nunique() if "hole" in roles else len(xyz)
    return min(distinct, len(np.unique(xyz, axis=0))) < 0.75 * len(xyz)
