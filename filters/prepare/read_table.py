import pandas as pd

from orevista.core.tables.cells import measurements
from orevista.core.tables.roles import check_names, find_roles
from orevista.core.tables.table_files import read_table
from orevista.filters.datasets.arrays import to_table
from orevista.filters.framework import reader_options
from orevista.filters.framework.algorithm import Result
from orevista.filters.framework.compound_parameters import TableSource
from orevista.filters.framework.parameters import REQUIRED


class ReadTable(reader_options.Reader):
    """Reads any table as the other readers do, whatever its columns."""

    example = 'assays = ov.read_table("laboratory.xlsx#March")'
    output_type = "vtkTable"

    path = TableSource(REQUIRED, "The table.", positional=True)
    negatives = reader_options.negatives("keep")

    def run(self) -> Result:
        options = self.reading()
        check_names(options, [table := read_table(self.path, "table", options)])
        holes = find_roles(table, options.columns, [], ["hole"]).values()
        columns = measurements(table, holes, options) | {title: table.text(title) for title in holes}
        return Result(to_table(pd.DataFrame(columns)[list(table.columns)]), {"column_units": table.units})
