"""A table of located samples."""

import re

import numpy as np

from orevista.core.errors import warn
from orevista.core.labels import labels
from orevista.core.tables.cells import Reading, measurements, positions
from orevista.core.tables.roles import find_roles
from orevista.core.tables.table import Source, Table, read_table


def read_points(source: Source, reading: Reading) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The coordinates, and every column under its own name. Hole names are also under "hole"."""
    table = read_table(source, "samples", reading.encoding)
    reading.check([table])
    roles = find_roles(table, reading.columns, ["x", "y"], ["z", "hole"])
    located = {roles[axis]: positions(table, roles[axis], reading) for axis in "xyz" if axis in roles}
    xyz = np.zeros((len(table), 3))
    xyz[:, : len(located)] = np.column_stack(list(located.values()))
    if "z" not in roles and _seems_3d(table, roles, xyz):
        warn(
            f"{table.name} has no column known as the elevation, so all samples are at z = 0. "
            'If it has one, name it with columns={"z": "..."}.'
        )
    columns = located | measurements(table, roles.values(), reading)
    if "hole" in roles:
        columns[roles["hole"]] = columns["hole"] = labels(table.columns[roles["hole"]].to_numpy(dtype=object))
    return xyz, columns


def _seems_3d(table: Table, roles: dict[str, str], xyz: np.ndarray) -> bool:
    if any(re.search(r"elev|cota|height|(?<![a-z])(rl|z)(?![a-z])", title.casefold()) for title in table.columns):
        return True
    distinct = table.columns[roles["hole"]].nunique() if "hole" in roles else len(xyz)
    return min(distinct, len(np.unique(xyz, axis=0))) < 0.75 * len(xyz)
