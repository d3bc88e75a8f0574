"""Reads and checks the directions of holes."""

import numpy as np

from orevista.core.drillholes.desurvey import Stations
from orevista.core.errors import InputError, counted, listing, warn
from orevista.core.geometry.angles import unit_vector
from orevista.core.labels import groups
from orevista.core.tables.cells import Reading, names, positions
from orevista.core.tables.table import Table

DIPS = ("auto", "negative_down", "positive_down")

_FEW_UP_HOLES = 0.1  # with a larger share against the majority, the drilling may be from underground
_SAME_DIRECTION = np.radians(0.01)
_SHARP_TURN = np.radians(45)
_REVERSAL = np.radians(170)


def read_surveys(table: Table, roles: dict[str, str], reading: Reading, dip: str) -> tuple[dict[str, Stations], str]:
    """The stations of each hole, and the sign convention of the dips. With no depths, holes are straight."""
    holes = names(table, roles["hole"])
    dips = positions(table, roles["dip"], reading)
    azimuths = positions(table, roles["azimuth"], reading, idle=np.abs(dips) == 90)
    depths = positions(table, roles["depth"], reading) if "depth" in roles else np.zeros(len(table))
    for role, values, low, high in (
        ("dip", dips, -90, 90),
        ("azimuth", azimuths, -360, 360),
        ("depth", depths, 0, np.inf),
    ):
        if len(bad := np.flatnonzero((values < low) | (values > high))):
            raise InputError(
                f"{table.where(bad[0])}: hole {holes[bad[0]]!r} has the {role} {values[bad[0]]:g}. "
                f"It must be from {low} to {high}."
            )
    rows_of = groups(holes)
    if dip == "auto":
        dip = _find_convention(table, {hole: np.sign(dips[rows].sum()) for hole, rows in rows_of.items()})
    directions = unit_vector(azimuths, dips if dip == "negative_down" else -dips)

    surveys, repeats, sharp = {}, 0, []
    for hole, rows in rows_of.items():
        rows = rows[np.argsort(depths[rows], kind="stable")]
        doglegs, repeated = Stations(depths[rows], directions[rows]).doglegs, np.diff(depths[rows]) == 0
        if len(bad := np.flatnonzero(doglegs > np.where(repeated, _SAME_DIRECTION, _REVERSAL))):
            first, second = rows[bad[0]], rows[bad[0] + 1]
            raise InputError(
                f"{table.where(first)} and row {table.rows[second]}: hole {hole!r} turns "
                f"{np.degrees(doglegs[bad[0]]):.3g} degrees from depth {depths[first]:g} to {depths[second]:g}. "
                "Mend or remove one of the rows."
            )
        sharp += [f"{hole} at row {table.rows[row]}" for row in rows[1:][doglegs > _SHARP_TURN]]
        repeats += int(repeated.sum())
        rows = rows[np.append(True, ~repeated)]
        surveys[hole] = Stations(depths[rows], directions[rows])
    if repeats:
        warn(f"{table.name}: dropped {counted(repeats, 'repeated station')}.")
    if sharp:
        warn(f"{table.name}: holes turn over 45 degrees between stations: {listing(sharp)}. Check those rows.")
    return surveys, dip


def _find_convention(table: Table, signs: dict[str, float]) -> str:
    """The convention under which nearly all holes point down."""
    positive, negative = ([hole for hole, sign in signs.items() if sign == side] for side in (1, -1))
    upward, downward = sorted([positive, negative], key=len)
    if len(upward) > _FEW_UP_HOLES * (len(upward) + len(downward)):
        raise InputError(
            f"{table.name}: dips are positive in {counted(len(positive), 'hole')} and negative in {len(negative):,}, "
            'so it is not clear which way is down. Say dip="negative_down" or dip="positive_down".'
        )
    convention = "positive_down" if len(positive) > len(negative) else "negative_down"
    if upward or convention == "positive_down":
        warn(
            f'{table.name}: took the dips as dip="{convention}", so that {counted(len(downward), "hole")} '
            f"point down{f', and {listing(upward)} up' if upward else ''}. Give dip= to confirm or change that."
        )
    return convention
