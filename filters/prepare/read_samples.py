from orevista.core.exchange.content import FileContent, Mesh
from orevista.core.tables.points import read_points
from orevista.core.tables.table import ReadOptions, Table
from orevista.core.tables.table_files import read_table
from orevista.filters.datasets import history
from orevista.filters.datasets.file_content import to_dataset
from orevista.filters.framework import common_options, reader_options
from orevista.filters.framework.algorithm import Result
from orevista.filters.framework.compound_parameters import TableSource
from orevista.filters.framework.parameters import REQUIRED


class ReadSamples(reader_options.Reader):
    """Reads a table of located samples, into points. With no elevation they lie at z = 0."""

    example = 'samples = ov.read_samples("blast_holes.csv", missing=[-9])'

    path = TableSource(REQUIRED, "The table of samples, with x, y and perhaps z.", positional=True)
    negatives = reader_options.negatives("keep")

    def run(self) -> Result:
        return samples_of(read_table(self.path, "samples", self.reading()), self.reading())


def samples_of(table: Table, options: ReadOptions) -> Result:
    xyz, columns = read_points(table, options)
    content = FileContent(Mesh(xyz), columns, table.note)
    points = to_dataset(content.tidied() if any("_sim_" in name for name in columns) else content)
    found = {"samples": len(xyz), "column_units": table.units}
    return Result(points, found, common_options.first_grade(columns, xyz), history.read(points))
