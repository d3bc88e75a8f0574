"""Reads the tables and views of a SQLite database, which is never changed."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path

import pandas as pd

from orevista.core.safeguards.errors import InputError, listing, warn
from orevista.core.safeguards.memory import require_memory
from orevista.core.tables.containers import Container
from orevista.core.tables.table import ReadOptions, Table

_TITLES = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT LIKE 'sqlite!_%' ESCAPE '!'"
_BYTES_PER_CELL = 60.0
_ROWS_PER_BATCH = 10_000
# A view may be a query that never ends. These allow each byte of the file some steps of SQLite's machine.
_STEPS_PER_CHECK = 100_000
_STEPS_PER_BYTE = 100


class _Database(Container):
    noun = "table"

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self._connection = connection
        self.file_name = path.name
        self.titles = [str(name) for (name,) in connection.execute(_TITLES)]

    def preview(self, title: str) -> list[list[str]]:
        try:
            cursor = self._select(title)
            return [[column[0] for column in cursor.description]] if cursor.fetchone() else []
        except sqlite3.OperationalError:  # as for a spatial index, whose module is not loaded
            return []

    def read_titled(self, title: str, name: str, options: ReadOptions) -> Table:
        cursor = self._select(title)
        titles = [column[0] for column in cursor.description]
        rows: list[tuple] = []
        while batch := cursor.fetchmany(_ROWS_PER_BATCH):
            rows += batch
            require_memory(_BYTES_PER_CELL * len(rows) * len(titles), f"Reading {name}", "Split it.")
        frame = pd.DataFrame(rows, columns=range(len(titles)), index=range(1, len(rows) + 1), dtype=object)
        binary = [number for number, cells in frame.items() if bytes in set(map(type, cells))]
        if binary:
            warn(f"{name}: left out {listing(titles[number] for number in binary)}, as neither numbers nor text.")
        frame = frame.drop(columns=binary).infer_objects()
        return Table.from_frame(name, frame, [titles[number] for number in frame.columns])

    def _select(self, title: str) -> sqlite3.Cursor:
        quoted = title.replace('"', '""')
        return self._connection.execute(f'SELECT * FROM "{quoted}"')


@contextmanager
def open_sqlite(path: Path) -> Iterator[Container]:
    # Even to read, SQLite leaves files beside a database, unless it is told that nobody is writing to it.
    has_log = any(path.with_name(path.name + ending).exists() for ending in ("-wal", "-journal"))
    address = f"{path.resolve().as_uri()}?{'mode=ro' if has_log else 'immutable=1'}"
    size = path.stat().st_size
    max_checks = 1000 + size * _STEPS_PER_BYTE // _STEPS_PER_CHECK
    checks = count()
    try:
        with closing(sqlite3.connect(address, uri=True)) as connection:
            connection.text_factory = lambda text: text.decode(errors="replace")
            connection.set_progress_handler(lambda: next(checks) > max_checks, _STEPS_PER_CHECK)
            connection.execute("PRAGMA trusted_schema = OFF")
            (page_size,) = connection.execute("PRAGMA page_size").fetchone()
            if size % page_size:
                raise InputError(f"{path.name} is a SQLite database that is cut short. Copy it again.")
            yield _Database(path, connection)
    except (sqlite3.Error, UnicodeError) as error:
        raise InputError(
            f"{path.name} is a SQLite database that is damaged or cut short, or has a view that cannot be run "
            f"({error!s:.200}). Export the table as CSV."
        ) from None
