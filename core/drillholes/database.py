"""From collar, survey and interval tables to intervals in space."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from orevista.core.drillholes.collars import Collars
from orevista.core.drillholes.desurvey import Stations, desurvey
from orevista.core.drillholes.intervals import KEYS, Intervals, merge_intervals, read_intervals
from orevista.core.drillholes.surveys import read_surveys
from orevista.core.safeguards.errors import InputError, counted, listing, warn
from orevista.core.tables.cells import plain_numbers, positions, with_holes
from orevista.core.tables.roles import check_names, find_roles, warn_of_mixed_units
from orevista.core.tables.table import ReadOptions, Table
from orevista.core.tables.table_files import Source, read_table

_NO_STATIONS = Stations(np.zeros(0, dtype=np.int64), np.zeros(0), np.zeros((0, 3)))


@dataclass(frozen=True)
class Database:
    """The tables, and how to read them."""

    collar: Source
    survey: Source | None
    logs: Sequence[Source]  # the interval tables, assays first
    reading: ReadOptions
    dip: str
    overlaps: str

    @property
    def kinds_of_logs(self) -> list[tuple[Source, str]]:
        return [(log, "interval" if n else "assay") for n, log in enumerate(self.logs)]


@dataclass(frozen=True)
class DrillHoles:
    """Intervals, and where their ends are."""

    intervals: Intervals
    ends: np.ndarray  # (n, 2, 3)


def read_database(database: Database) -> tuple[DrillHoles, str]:
    """The holes, and the convention of their dips."""
    reading = database.reading
    collar_table = read_table(database.collar, "collar", reading)
    survey_table = collar_table if database.survey is None else read_table(database.survey, "survey", reading)
    log_tables = [read_table(log, kind, reading) for log, kind in database.kinds_of_logs]
    check_names(reading, [collar_table, survey_table, *log_tables])

    collars = Collars.read(collar_table, reading)
    stations, surveyed, dip = read_directions(survey_table, collar_table, collars, database)
    warn_of_mixed_units([collar_table, survey_table, *log_tables])
    parts = [read_log(table, collars, database) for table in log_tables]
    intervals = merge_intervals(_with_distinct_columns(parts, log_tables))
    warn_of_gaps(collars, surveyed, pd.unique(intervals.holes))

    stations = stations._replace(holes=collars.numbers(surveyed)[stations.holes])
    lacking, down = np.setdiff1d(np.arange(len(collars.xyz)), stations.holes), np.array([0.0, 0.0, -1.0])
    vertical = Stations(lacking, np.zeros(len(lacking)), np.tile(down, (len(lacking), 1)))
    stations = Stations(
        *map(np.concatenate, zip(stations.take(np.flatnonzero(stations.holes >= 0)), vertical, strict=True))
    )
    stations, holes = stations.take(np.argsort(stations.holes, kind="stable")), collars.numbers(intervals.holes)
    ends = [collars.xyz[holes] + desurvey(stations, holes, depths) for depths in (intervals.tops, intervals.bottoms)]
    return DrillHoles(intervals, np.stack(ends, axis=1)), dip


def read_directions(
    table: Table, collar_table: Table | None, collars: Collars | None, database: Database
) -> tuple[Stations, np.ndarray, str]:
    """As `read_surveys`. A hole that has no survey takes the direction in the collar table, if that has one."""
    stations, names, dip, reading = _NO_STATIONS, np.zeros(0, dtype=object), database.dip, database.reading
    if database.survey is not None:
        roles = find_roles(table, reading.columns, ["hole", "depth", "azimuth", "dip"])
        table = with_holes(table, roles["hole"])
        if collars and (collars.numbers((table := collars.respelt(table)).holes) < 0).all():
            raise InputError(
                f"{table.name} has the holes {listing(pd.unique(table.holes), 3)}, and {collars.source} has "
                f"{listing(collars.names, 3)}. No name is in both. Give the holes the same names."
            )
        stations, names, dip = read_surveys(table, roles, reading, dip)
    if not collar_table or len(roles := find_roles(collar_table, reading.columns, ["hole"], ["azimuth", "dip"])) < 2:
        return stations, names, dip
    table = with_holes(collar_table, roles["hole"])
    straight = ~pd.Series(table.holes).isin(names).to_numpy()
    if database.survey is not None:
        straight &= "dip" in roles and ~np.isnan(plain_numbers(table, roles["dip"], reading))
    if not straight.any():
        return stations, names, dip
    roles = find_roles(table, reading.columns, ["hole", "azimuth", "dip"])
    more, others, own = read_surveys(table.take(straight), roles, reading, database.dip)
    stations = Stations(*map(np.concatenate, zip(stations, more._replace(holes=more.holes + len(names)), strict=True)))
    return stations, np.append(names, others), dip if len(names) else own


def read_log(table: Table, collars: Collars | None, database: Database) -> Intervals:
    roles = find_roles(table, database.reading.columns, KEYS)
    table = with_holes(table, roles["hole"])
    table, depths = positions(
        collars.respelt(table) if collars else table, [roles["from"], roles["to"]], database.reading
    )
    kept = collars.known(table, database.reading) if collars else np.ones(len(table), dtype=bool)
    return read_intervals(table.take(kept), depths[kept], roles.values(), database.reading, database.overlaps)


def warn_of_gaps(collars: Collars, surveyed: Iterable[str], logged: Iterable[str]) -> None:
    """Of holes that one table has and another lacks."""
    collared, surveyed, logged = set(collars.names), set(surveyed), set(logged)
    for holes, remark in (
        (logged - surveyed, "with no survey, taken as vertical"),
        (collared - logged, "with a collar but no intervals, left out"),
        (surveyed - collared, "with a survey but no collar, left out"),
    ):
        if holes:
            warn(f"{counted(len(holes), 'hole')} {remark}: {listing(sorted(holes))}. Add their rows if that is wrong.")


def _with_distinct_columns(parts: Sequence[Intervals], tables: Sequence[Table]) -> list[Intervals]:
    """Number the columns whose names are taken, so that none hides another."""
    taken, renamed = set(KEYS), []
    for part, table in zip(parts, tables, strict=True):
        columns = {}
        for title, values in part.columns.items():
            name, number = title, 1
            while name in taken or (number > 1 and name in part.columns):
                name = f"{title}_{(number := number + 1)}"
            if name != title:
                warn(f"{table.name}: the name {title!r} is taken, so its column is called {name!r}.")
            taken.add(name)
            columns[name] = values
        renamed.append(replace(part, columns=columns))
    return renamed
