"""Finds the column that plays each role, by its usual names."""

import re
from collections.abc import Mapping, Sequence

from orevista.core.errors import InputError, listing, suggestion
from orevista.core.tables.table import Table

# Groups of names, the surest first. Two matches in one group are ambiguous.
_NAMES = {
    "hole": ["hole holeid bhid dhid holename holeno holenumber drillhole drillholeid borehole boreholeid"],
    "x": ["x xcollar collarx easting xloc xlocation xcoord midx xm eastingm", "east xc xpt"],
    "y": ["y ycollar collary northing yloc ylocation ycoord midy ym northingm", "north yc ypt"],
    "z": [
        "z zcollar collarz elevation rl zloc zlocation zcoord midz zm elevationm rlm",
        "elev zc zpt altitude",
    ],
    "depth": ["depth at distance surveydepth md depthm", "from depthfrom"],
    "azimuth": ["azimuth az azi azim azm brg bearing"],
    "dip": ["dip", "inclination incl"],
    "from": ["from depthfrom fromdepth mfrom fromm sampfrom", "start top"],
    "to": ["to depthto todepth mto tom sampto", "end bottom"],
}
ROLES = tuple(_NAMES)


def find_roles(
    table: Table, given: Mapping[str, str], required: Sequence[str], optional: Sequence[str] = ()
) -> dict[str, str]:
    """The column for each role. A name in `given` holds for every table that has such a column."""
    found = {}
    for role in (*required, *optional):
        if column := _find(table, role, given.get(role)):
            found[role] = column
        elif role in required:
            raise InputError(
                f"{table.name} has no column for {role!r} among {listing(table.columns, 12)}. "
                f'Name it with columns={{"{role}": "..."}}.'
            )
    return found


def check_given(given: Mapping[str, str], tables: Sequence[Table]) -> None:
    """Refuse a role or a column that does not exist, which would be passed over in silence."""
    titles = [title for table in tables for title in table.columns]
    for role, title in given.items():
        if role not in ROLES:
            raise InputError(f"columns has the key {role!r}, which is no role. {suggestion(role, ROLES)}")
        if title not in titles:
            raise InputError(f"columns gives {title!r} for {role!r}, but no table has it. {suggestion(title, titles)}")


def _find(table: Table, role: str, given: str | None) -> str | None:
    if given in table.columns:
        return given
    for names in _NAMES[role]:
        matches = [title for title in table.columns if re.sub(r"[\W_]", "", title.casefold()) in names.split()]
        if len(matches) > 1:
            raise InputError(
                f"{table.name} has several columns that could be {role!r}: {listing(matches)}. "
                f'Choose with columns={{"{role}": "{matches[0]}"}}.'
            )
        if matches:
            return matches[0]
    return None
