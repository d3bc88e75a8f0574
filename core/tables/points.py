"""A table of located samples."""

import numpy as np

from orevista.core.errors import warn
from orevista.core.labels import labels
from orevista.core.tables.cells import Reading, measurements, positions
from orevista.core.tables.roles import find_roles
from orevista.core.tables.table import Source, read_table


def read_points(source: Source, reading: Reading) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The coordinates, and every column under its own name. Hole names are also under "hole"."""
    table = read_table(source, "samples", reading.encoding)
    reading.check([table])
    roles = find_roles(table, reading.columns, ["x", "y"], ["z", "hole"])
    located = {roles[axis]: positions(table, roles[axis], reading) for axis in "xyz" if axis in roles}
    xyz = np.zeros((len(table), 3))
    xyz[:, : len(located)] = np.column_stack(list(located.values()))
    if "z" not in roles and (repeats := len(xyz) - len(np.unique(xyz, axis=0))) > len(xyz) / 4:
        warn(
            f"{table.name} has no column known as the elevation, so all samples are at z = 0, where {repeats:,} "
            'repeat another\'s place. Name the column with columns={"z": "..."}.'
        )
    columns = located | measurements(table, roles.values(), reading)
    if "hole" in roles:
        columns[roles["hole"]] = columns["hole"] = labels(table.columns[roles["hole"]].to_numpy(dtype=object))
    return xyz, columns
