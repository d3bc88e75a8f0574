"""Reads and checks the directions of holes."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from orevista.core.drillholes.desurvey import Stations
from orevista.core.geometry.angles import unit_vector
from orevista.core.safeguards.errors import InputError, counted, listing, warn
from orevista.core.tables.cells import raw_numbers, read_coordinates
from orevista.core.tables.roles import normalise_title, warn_of_other_candidates
from orevista.core.tables.table import ReadOptions, Table

DIPS = ("auto", "negative_down", "positive_down", "from_vertical")

_MAX_UP_HOLE_SHARE = 0.1  # with a larger share against the majority, the drilling may be from underground
_LOW_INCLINATION = 30  # degrees; a median below this suggests that inclinations count from the vertical
_SAME_DIRECTION = np.radians(0.01)  # two stations at one depth may differ by this much
_SHARP_DOGLEG = np.radians(45)  # more is warned of
_REVERSAL = np.radians(170)  # more is refused: no arc is defined between opposite directions
_DUMMY_DEPTHS = (9999, 9999.9, 9999.99, 90_000, 99_999, 99_999.9, 99_999.99, 999_999)  # mean "to the end of the hole"


class Surveys(NamedTuple):
    """Survey stations, the names of the holes that they number, and the convention in which the dips were read."""

    stations: Stations
    hole_names: np.ndarray
    dip_convention: str


def read_surveys(table: Table, roles: dict[str, str], options: ReadOptions, dip_convention: str) -> Surveys:
    """Read and check the stations in a table that knows its holes. If it has no depths, they are at the collars."""
    warn_of_other_candidates(table, roles, options)
    table, measured = _read_stations(table, roles, options, dip_convention)
    dips, azimuths, depths = measured.T
    codes, names = pd.factorize(table.holes)
    if dip_convention == "auto":
        dip_convention = _find_dip_convention(table, roles["dip"], dips, codes, names)
    if dip_convention == "positive_down":
        dips = -dips
    elif dip_convention == "from_vertical":
        dips = dips - 90

    order = np.lexsort((depths, codes))
    follows_a_station = np.diff(codes[order], prepend=-1) == 0
    is_dummy = np.isin(depths[order], _DUMMY_DEPTHS) & follows_a_station
    if is_dummy.any():
        warn(
            f"{table.name}: left out {counted(is_dummy.sum(), 'station')} at a dummy depth, such as "
            f"{depths[order][is_dummy][0]:g}."
        )
    positions = order[~is_dummy]
    stations = Stations(codes, depths, unit_vector(azimuths, dips)).take(positions)
    return Surveys(_check_doglegs(table, stations, positions), names, dip_convention)


def _read_stations(
    table: Table, roles: dict[str, str], options: ReadOptions, dip_convention: str
) -> tuple[Table, np.ndarray]:
    """The rows whose values are in range, and (rows, 3): their dips, azimuths and depths, as written."""
    from_vertical = dip_convention == "from_vertical"
    ranges = {"dip": (0, 180) if from_vertical else (-90, 90), "azimuth": (-360, 360), "depth": (0, np.inf)}
    titles = [roles[role] for role in ranges if role in roles]
    is_vertical = np.abs(raw_numbers(table, roles["dip"], options)) == (0 if from_vertical else 90)
    table, measured = read_coordinates(table, titles, options, ignored={roles["azimuth"]: is_vertical})
    measured = np.pad(measured, ((0, 0), (0, 3 - len(titles))))
    valid = np.ones(len(table), dtype=bool)
    for role, values in zip(ranges, measured.T, strict=True):
        valid &= _check_range(table, role, values, *ranges[role])
    return table.take(valid), measured[valid]


def _check_range(table: Table, role: str, values: np.ndarray, low: float, high: float) -> np.ndarray:
    """Refuse the values outside a range, and return the mask of the others."""
    outside = (values < low) | (values > high)
    table.refuse(
        np.flatnonzero(outside),
        lambda n: f"hole {table.holes[n]!r} has the {role} {values[n]:g}",
        f"It must be from {low} to {high}.",
    )
    return ~outside


def _check_doglegs(table: Table, stations: Stations, positions: np.ndarray) -> Stations:
    """Refuse impossible doglegs, warn of sharp ones, and drop repeats. `positions` are the stations' table rows."""
    holes = table.holes
    doglegs = stations.doglegs
    next_positions = np.roll(positions, -1)  # messages point at a dogleg's lower station
    next_at_same_depth = stations.has_next & (np.diff(stations.depths, append=-1) == 0)
    impossible = doglegs > np.where(next_at_same_depth, _SAME_DIRECTION, _REVERSAL)
    station_above = dict(zip(next_positions[impossible], np.flatnonzero(impossible), strict=True))

    def describe(position: int) -> str:
        upper = station_above[position]
        return (
            f"hole {holes[position]!r} turns {np.degrees(doglegs[upper]):.3g} degrees from depth "
            f"{stations.depths[upper]:g}, in row {table.rows[positions[upper]]}, to {stations.depths[upper + 1]:g}"
        )

    table.refuse(next_positions[impossible], describe, "Mend or remove one of the rows.")
    repeat_count = np.count_nonzero(next_at_same_depth & ~impossible)
    if repeat_count:
        warn(f"{table.name}: dropped {counted(repeat_count, 'repeated station')}.")
    sharp = [f"{holes[n]} at row {table.rows[n]}" for n in next_positions[(doglegs > _SHARP_DOGLEG) & ~impossible]]
    if sharp:
        warn(f"{table.name}: holes turn over 45 degrees between stations: {listing(sharp)}. Check those rows.")
    is_repeat = np.roll(next_at_same_depth, 1)
    return stations.take(np.flatnonzero(~is_repeat))


def _find_dip_convention(table: Table, title: str, dips: np.ndarray, codes: np.ndarray, names: np.ndarray) -> str:
    """The convention under which nearly all holes point down. `codes` gives each dip's hole, as an index of `names`."""
    is_inclination = normalise_title(title).startswith("inc")
    if is_inclination and dips.min() >= 0 and np.median(dips) < _LOW_INCLINATION:
        raise InputError(
            f"{table.name}: {title!r} is mostly under {_LOW_INCLINATION} degrees, so the holes are nearly flat, or it "
            'counts from the vertical. Say dip="from_vertical", "positive_down" or "negative_down".'
        )
    dip_sums = np.bincount(codes, dips)
    positive = names[dip_sums > 0].tolist()
    negative = names[dip_sums < 0].tolist()
    upward, downward = sorted([positive, negative], key=len)
    if len(upward) > _MAX_UP_HOLE_SHARE * (len(upward) + len(downward)):
        raise InputError(
            f"{table.name}: dips are positive in {counted(len(positive), 'hole')} and negative in {len(negative):,}, "
            'so it is not clear which way is down. Say dip="negative_down" or dip="positive_down".'
        )
    convention = "positive_down" if len(positive) > len(negative) else "negative_down"
    if upward or convention == "positive_down":
        exceptions = f", and {listing(upward)} up" if upward else ""
        warn(
            f'{table.name}: assumed dip="{convention}", so that {counted(len(downward), "hole")} '
            f"point down{exceptions}. Give dip= to confirm or change that."
        )
    return convention
