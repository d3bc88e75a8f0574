from orevista.core.exchange.content import Content, Mesh
from orevista.core.tables.points import read_points
from orevista.core.tables.sources import read_table
from orevista.core.tables.table import Reading, Table
from orevista.filters.datasets import history
from orevista.filters.datasets.contents import to_dataset
from orevista.filters.framework import reading, shared
from orevista.filters.framework.algorithm import Result
from orevista.filters.framework.compounds import TableSource
from orevista.filters.framework.parameters import REQUIRED


class ReadSamples(reading.Reader):
    """Reads a table of located samples, into points. With no elevation they lie at z = 0."""

    path = TableSource(REQUIRED, "The table of samples, with x, y and perhaps z.")
    negatives = reading.negatives("keep")

    def run(self) -> Result:
        return samples_of(read_table(self.path, "samples", self.reading()), self.reading())


def samples_of(table: Table, options: Reading) -> Result:
    xyz, columns = read_points(table, options)
    content = Content(Mesh(xyz), columns, table.note)
    points = to_dataset(content.tidied() if any("_sim_" in name for name in columns) else content)
    found = {"samples": len(xyz), "column_units": table.units}
    return Result(points, found, shared.first_grade(columns, xyz), history.read(points))
