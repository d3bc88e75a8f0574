"""From collar, survey and interval tables to intervals in space."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from orevista.core.drillholes.desurvey import VERTICAL, Stations, desurvey
from orevista.core.drillholes.intervals import KEYS, Intervals, merge_intervals, read_intervals
from orevista.core.drillholes.surveys import read_surveys
from orevista.core.errors import InputError, counted, listing, suggestion, warn
from orevista.core.labels import groups
from orevista.core.tables.cells import Reading, names, positions
from orevista.core.tables.roles import find_roles
from orevista.core.tables.table import Source, Table, read_table


@dataclass(frozen=True)
class DrillHoles:
    """Intervals, and where their ends are."""

    intervals: Intervals
    ends: np.ndarray  # (n, 2, 3)


def read_database(
    collar: Source, survey: Source | None, logs: Sequence[Source], reading: Reading, dip: str, overlaps: str
) -> tuple[DrillHoles, str]:
    """The holes, and the sign convention of their dips. `logs` are the interval tables, assays first."""
    collar_table = read_table(collar, "collar", reading.encoding)
    survey_table = collar_table if survey is None else read_table(survey, "survey", reading.encoding)
    log_tables = [read_table(log, "interval" if n else "assay", reading.encoding) for n, log in enumerate(logs)]
    reading.check([collar_table, survey_table, *log_tables])

    collars = _read_collars(collar_table, reading)
    surveys: dict[str, Stations] = {}
    if survey is None:
        roles = find_roles(collar_table, reading.columns, ["hole"], ["azimuth", "dip"])
        if len(roles) > 1:
            roles = find_roles(collar_table, reading.columns, ["hole", "azimuth", "dip"])
    else:
        roles = find_roles(survey_table, reading.columns, ["hole", "depth", "azimuth", "dip"])
    if "dip" in roles:
        surveys, dip = read_surveys(survey_table, roles, reading, dip)
    for table in log_tables:
        _require_collars(table, reading, collars, collar_table.name)
    parts = [read_intervals(table, reading, overlaps) for table in log_tables]
    intervals = merge_intervals(_with_distinct_columns(parts, log_tables))

    rows_of = groups(intervals.holes)
    for holes, remark in (
        (rows_of.keys() - surveys.keys(), "with no survey, taken as vertical"),
        (collars.keys() - rows_of.keys(), "with a collar but no intervals, left out"),
        (surveys.keys() - collars.keys(), "with a survey but no collar, left out"),
    ):
        if holes:
            warn(f"{counted(len(holes), 'hole')} {remark}: {listing(sorted(holes))}. Add their rows if that is wrong.")
    ends = np.empty((len(intervals), 2, 3))
    for hole, rows in rows_of.items():
        for end, depths in enumerate((intervals.tops, intervals.bottoms)):
            ends[rows, end] = collars[hole] + desurvey(surveys.get(hole, VERTICAL), depths[rows])
    return DrillHoles(intervals, ends), dip


def _read_collars(table: Table, reading: Reading) -> dict[str, np.ndarray]:
    roles = find_roles(table, reading.columns, ["hole", "x", "y", "z"])
    xyz = np.column_stack([positions(table, roles[axis], reading) for axis in "xyz"])
    rows_of = groups(names(table, roles["hole"]))
    for hole, rows in rows_of.items():
        if len(moved := rows[(xyz[rows] != xyz[rows[0]]).any(axis=1)]):
            raise InputError(
                f"{table.where(rows[0])} and row {table.rows[moved[0]]}: hole {hole!r} has two collars, "
                f"{tuple(xyz[rows[0]].tolist())} and {tuple(xyz[moved[0]].tolist())}. Remove or rename one."
            )
    if repeats := len(table) - len(rows_of):
        warn(f"{table.name}: dropped {counted(repeats, 'repeated collar')}.")
    return {hole: xyz[rows[0]] for hole, rows in rows_of.items()}


def _require_collars(table: Table, reading: Reading, collars: dict[str, np.ndarray], collar_name: str) -> None:
    holes = names(table, find_roles(table, reading.columns, ["hole"])["hole"])
    if lost := [row for row, hole in enumerate(holes) if hole not in collars]:
        raise InputError(
            f"{table.where(lost[0])}: hole {holes[lost[0]]!r} has no collar in {collar_name} "
            f"({counted(len(set(holes[lost])), 'such hole')}). Add the collar, or mend the name. "
            + suggestion(holes[lost[0]], collars)
        )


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
