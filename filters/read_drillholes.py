from orevista.core.drillholes.database import read_database
from orevista.core.drillholes.intervals import OVERLAPS
from orevista.core.drillholes.surveys import DIPS
from orevista.filters.datasets.arrays import add_arrays, polydata
from orevista.filters.framework import shared
from orevista.filters.framework.algorithm import Result
from orevista.filters.framework.compounds import TableSource, TableSources
from orevista.filters.framework.parameters import REQUIRED, Choice


class ReadDrillholes(shared.Reader):
    """Checks and desurveys drill holes, into one line cell for each interval."""

    collar = TableSource(REQUIRED, "The table of holes, with x, y and z.")
    survey = TableSource(None, "The table of depths, azimuths and dips. Without one, holes are straight.")
    assay = TableSource(REQUIRED, "The table of intervals and their grades.")
    intervals = TableSources((), "More interval tables, such as lithology, merged on their breaks.")
    dip = Choice("auto", "Which sign of dip points down.", choices=DIPS)
    overlaps = Choice("error", "Refuse overlaps, or start the later interval where the earlier ends.", choices=OVERLAPS)
    negatives = shared.negatives("error")

    def run(self) -> Result:
        logs = [self.assay, *self.intervals]
        holes, dip = read_database(self.collar, self.survey, logs, self.reading(), self.dip, self.overlaps)
        lines, intervals = polydata(holes.ends.reshape(-1, 3), points_per_cell=2), holes.intervals
        add_arrays(lines.GetCellData(), intervals.arrays())
        found = {"dip": dip, "holes": len(set(intervals.holes)), "intervals": len(intervals)}
        return Result(lines, found, shared.first_grade(intervals.columns))
