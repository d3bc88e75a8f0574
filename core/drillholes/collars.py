"""Where holes start, and which collar each row of another table belongs to."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from orevista.core.safeguards.errors import counted, listing, suggestion, warn
from orevista.core.tables.cells import positions, warn_of_strays, with_holes
from orevista.core.tables.roles import find_roles
from orevista.core.tables.table import ReadOptions, Table


@dataclass(frozen=True)
class Collars:
    """One for each hole."""

    source: str
    names: pd.Index
    xyz: np.ndarray

    @classmethod
    def read(cls, table: Table, reading: ReadOptions) -> "Collars":
        roles = find_roles(table, reading.columns, ["hole", "x", "y", "z"])
        table, xyz = positions(with_holes(table, roles["hole"]), [roles[axis] for axis in "xyz"], reading)
        warn_of_strays(table, xyz)
        codes, names = pd.factorize(table.holes)
        first = np.unique(codes, return_index=True)[1]
        table.refuse(
            np.flatnonzero(moved := (xyz != xyz[first[codes]]).any(axis=1)),
            lambda n: (
                f"hole {names[codes[n]]!r} has two collars, {tuple(xyz[n].tolist())} and, in row "
                f"{table.rows[first[codes[n]]]}, {tuple(xyz[first[codes[n]]].tolist())}"
            ),
            "Remove or rename one.",
        )
        if repeats := len(table) - len(names) - moved.sum():
            warn(f"{table.name}: dropped {counted(repeats, 'repeated collar')}.")
        return cls(table.name, pd.Index(names, dtype=object), xyz[first])

    def respelt(self, table: Table) -> Table:
        """With the collars' spelling of names that differ from just one of them, and only by case or spaces."""
        codes, names = pd.factorize(table.holes)
        if not (lost := [name for name in names[self.names.get_indexer(names) < 0] if name]):
            return table
        loose = pd.Series(self.names, [_loose(name) for name in self.names])
        loose = loose[~loose.index.duplicated(keep=False)]
        if spelling := {name: loose[_loose(name)] for name in lost if _loose(name) in loose}:
            wrong, right = next(iter(spelling.items()))
            warn(
                f"{table.name}: matched {counted(len(spelling), 'hole name')} to the collars despite case or spaces, "
                f"such as {wrong!r} to {right!r}."
            )
        return replace(table, holes=np.array([spelling.get(name, name) for name in names], dtype=object)[codes])

    def numbers(self, holes: np.ndarray) -> np.ndarray:
        """The row of each hole's collar, or -1."""
        codes, names = pd.factorize(holes)
        return self.names.get_indexer(names)[codes]

    def known(self, table: Table, reading: ReadOptions) -> np.ndarray:
        """Which rows have a collar. The others are refused."""
        holes = table.holes
        lost = self.numbers(holes) < 0
        firsts = np.flatnonzero(lost)[np.sort(np.unique(holes[lost], return_index=True)[1])]
        if reading.bad_rows == "drop" and len(firsts):
            warn(
                f"{table.name}: left out {counted(lost.sum(), 'row')} of holes with no collar: "
                f"{listing(holes[firsts])}."
            )
        elif len(firsts):
            hint = suggestion(holes[firsts[0]], self.names) if len(self.names) < 50_000 else ""
            table.refuse(
                firsts,
                lambda n: f"hole {holes[n]!r} has no collar in {self.source}",
                'Add the collar, mend the name, or leave the hole out with bad_rows="drop". '
                + hint * (len(firsts) == 1),
            )
        return ~lost


def _loose(name: str) -> str:
    return "".join(name.casefold().split())
