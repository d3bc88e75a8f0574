from orevista.core.drillholes.database import Database, read_database
from orevista.core.drillholes.faults import list_faults
from orevista.core.drillholes.intervals import OVERLAPS
from orevista.core.drillholes.surveys import DIPS
from orevista.filters.datasets.arrays import add_arrays, polydata, to_table
from orevista.filters.framework import common_options, reader_options
from orevista.filters.framework.algorithm import Result
from orevista.filters.framework.compound_parameters import TableSource, TableSources
from orevista.filters.framework.parameters import REQUIRED, Choice


class DatabaseReader(reader_options.Reader):
    """The base of filters that read drill-hole tables."""

    collar = TableSource(REQUIRED, "The table of holes, with x, y and z.")
    survey = TableSource(None, "The table of depths, azimuths and dips. Without one, holes are straight.")
    assay = TableSource(REQUIRED, "The table of intervals and their grades.")
    intervals = TableSources((), "More interval tables, such as lithology, merged on their breaks.")
    dip = Choice("auto", "Which sign of dip points down, or that 0 does.", choices=DIPS)
    overlaps = Choice("error", "Refuse overlaps, or start the later interval where the earlier ends.", choices=OVERLAPS)
    negatives = reader_options.negatives("error")

    def database(self) -> Database:
        return Database(
            self.collar, self.survey, [self.assay, *self.intervals], self.reading(), self.dip, self.overlaps
        )


class CheckDrillholes(DatabaseReader):
    """Lists every problem of the drill-hole tables at once, by file, row and hole, and every repair."""

    example = 'problems = ov.check_drillholes(collar="collar.csv", survey="survey.csv", assay="assay.csv")'
    output_type = "vtkTable"

    def run(self) -> Result:
        return Result(to_table(list_faults(self.database())))


class ReadDrillholes(DatabaseReader):
    """Checks and desurveys drill holes, into one line cell for each interval."""

    example = 'holes = ov.read_drillholes(collar="collar.csv", survey="survey.csv", assay="assay.csv")'

    def run(self) -> Result:
        holes, dip = read_database(self.database())
        lines, intervals = polydata(holes.ends.reshape(-1, 3), points_per_cell=2), holes.intervals
        add_arrays(lines.GetCellData(), intervals.arrays())
        found = {"dip": dip, "holes": len(set(intervals.holes)), "intervals": len(intervals)}
        return Result(lines, found, common_options.first_grade(intervals.columns))
