"""Reads and checks the directions of holes."""

import numpy as np
import pandas as pd

from orevista.core.drillholes.desurvey import Stations
from orevista.core.geometry.angles import unit_vector
from orevista.core.safeguards.errors import InputError, counted, listing, warn
from orevista.core.tables.cells import plain_numbers, positions
from orevista.core.tables.roles import plain
from orevista.core.tables.table import ReadOptions, Table

DIPS = ("auto", "negative_down", "positive_down", "from_vertical")

_FEW_UP_HOLES = 0.1  # with a larger share against the majority, the drilling may be from underground
_SAME_DIRECTION = np.radians(0.01)
_SHARP_TURN = np.radians(45)
_REVERSAL = np.radians(170)
_DUMMY_DEPTHS = (9999, 9999.9, 9999.99, 90_000, 99_999, 99_999.9, 99_999.99, 999_999)


def read_surveys(
    table: Table, roles: dict[str, str], reading: ReadOptions, dip: str
) -> tuple[Stations, np.ndarray, str]:
    """The stations, the names of their holes, and the convention of the dips. With no depths, holes are straight."""
    upright = np.abs(plain_numbers(table, roles["dip"], reading)) == (0 if dip == "from_vertical" else 90)
    titles = [roles[role] for role in ("dip", "azimuth", "depth") if role in roles]
    table, values = positions(table, titles, reading, {roles["azimuth"]: upright})
    values, steepest = np.pad(values, ((0, 0), (0, 3 - len(titles)))), (0, 180) if dip == "from_vertical" else (-90, 90)
    sound = np.ones(len(table), dtype=bool)
    for role, own, (low, high) in zip(
        ("dip", "azimuth", "depth"), values.T, (steepest, (-360, 360), (0, np.inf)), strict=True
    ):
        sound &= ~(bad := (own < low) | (own > high))
        _refuse_values(table, np.flatnonzero(bad), role, own, f"It must be from {low} to {high}.")
    table, (dips, azimuths, depths) = table.take(sound), values[sound].T
    codes, names = pd.factorize(table.holes)
    if dip == "auto":
        dip = _find_convention(table, roles["dip"], dips, names, np.sign(np.bincount(codes, dips)))
    dips = {"negative_down": dips, "positive_down": -dips, "from_vertical": dips - 90}[dip]
    rows = np.lexsort((depths, codes))
    dummy = np.isin(depths[rows], _DUMMY_DEPTHS) & (np.diff(codes[rows], prepend=-1) == 0)
    if dummy.any():
        warn(
            f"{table.name}: left out {counted(dummy.sum(), 'station')} at a dummy depth, such as "
            f"{depths[rows][dummy][0]:g}."
        )
    return _checked(table, Stations(codes, depths, unit_vector(azimuths, dips)), rows[~dummy]), names, dip


def _refuse_values(table: Table, rows: np.ndarray, role: str, values: np.ndarray, fix: str) -> None:
    holes = table.holes
    table.refuse(rows, lambda n: f"hole {holes[n]!r} has the {role} {values[n]:g}", fix)


def _checked(table: Table, unsorted: Stations, rows: np.ndarray) -> Stations:
    """The stations at `rows`, without repeats."""
    holes = table.holes
    stations = unsorted.take(rows)
    doglegs, repeated = stations.doglegs, stations.goes_on & (np.diff(stations.depths, append=-1) == 0)
    bad = doglegs > np.where(repeated, _SAME_DIRECTION, _REVERSAL)
    place = dict(zip(rows[np.roll(bad, 1)], np.flatnonzero(bad), strict=True))
    table.refuse(
        np.array(list(place)),
        lambda n: (
            f"hole {holes[n]!r} turns {np.degrees(doglegs[place[n]]):.3g} degrees from depth "
            f"{stations.depths[place[n]]:g}, in row {table.rows[rows[place[n]]]}, to {unsorted.depths[n]:g}"
        ),
        "Mend or remove one of the rows.",
    )
    if repeats := np.count_nonzero(repeated & ~bad):
        warn(f"{table.name}: dropped {counted(repeats, 'repeated station')}.")
    if sharp := [f"{holes[n]} at row {table.rows[n]}" for n in rows[np.roll((doglegs > _SHARP_TURN) & ~bad, 1)]]:
        warn(f"{table.name}: holes turn over 45 degrees between stations: {listing(sharp)}. Check those rows.")
    return stations.take(np.flatnonzero(~np.roll(repeated, 1)))


def _find_convention(table: Table, title: str, dips: np.ndarray, names: np.ndarray, signs: np.ndarray) -> str:
    """The convention under which nearly all holes point down."""
    if plain(title).startswith("inc") and dips.min() >= 0 and np.median(dips) < 30:
        raise InputError(
            f"{table.name}: {title!r} is mostly under 30 degrees, so the holes are nearly flat, or it counts from the "
            'vertical. Say dip="from_vertical", "positive_down" or "negative_down".'
        )
    positive, negative = (names[signs == side].tolist() for side in (1, -1))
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
