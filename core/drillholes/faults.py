"""Every problem of a drill-hole database at once."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from orevista.core.data.labels import as_label
from orevista.core.drillholes.collars import Collars
from orevista.core.drillholes.database import Database, read_directions, read_log, warn_of_gaps
from orevista.core.safeguards.errors import InputError, collected_warnings
from orevista.core.tables.roles import warn_of_mixed_units
from orevista.core.tables.table import Fault, listed_faults
from orevista.core.tables.table_files import Source, read_table


def list_faults(database: Database) -> pd.DataFrame:
    """A row for each error, which stops the reading, and then for each repair or doubt, which does not."""
    collars, surveyed, logs, tables, reading = None, None, [], [], database.reading
    with listed_faults() as faults, collected_warnings(silently=True) as repairs:

        @contextmanager
        def noting(source: Source, kind: str) -> Iterator[None]:
            try:
                yield
            except InputError as error:
                faults.append(
                    Fault(kind if isinstance(source, pd.DataFrame) else Path(source).name, None, "", str(error))
                )

        with noting(database.collar, "collar"):
            tables.append(read_table(database.collar, "collar", reading))
            collars = Collars.read(tables[0], reading)
        collar_table = tables[0] if collars else None
        source = database.collar if database.survey is None else database.survey
        if collars or database.survey is not None:
            with noting(source, "survey"):
                tables.append(tables[0] if database.survey is None else read_table(source, "survey", reading))
                surveyed = read_directions(tables[-1], collar_table, collars, database)[1]
        for source, kind in database.kinds_of_logs:
            with noting(source, kind):
                tables.append(read_table(source, kind, reading))
                logs.append(read_log(tables[-1], collars, database))
        warn_of_mixed_units(tables)
        if collars and logs and surveyed is not None:
            warn_of_gaps(collars, surveyed, {hole for log in logs for hole in pd.unique(log.holes)})
    rows = [("error", *fault) for fault in faults] + [("warning", "", None, "", repair) for repair in repairs]
    table = pd.DataFrame(rows, columns=["severity", *Fault._fields], dtype=object)
    return table.assign(row=table["row"].map(as_label))
