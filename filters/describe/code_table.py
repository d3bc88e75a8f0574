"""A table of the logged codes, from which to choose their groups."""

from typing import Any

import numpy as np

from orevista.core.description.codes import code_table, warn_of_like_codes
from orevista.core.drillholes.intervals import DEPTH_TOLERANCE
from orevista.core.geometry.adjacency import adjacent_pairs
from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets.arrays import get_numbers, to_table
from orevista.filters.datasets.drillholes import are_drillholes, get_drillholes
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.sample_arrays import core_lengths
from orevista.filters.framework.algorithm import Filter, Port, Result
from orevista.filters.framework.parameters import REQUIRED, ArrayName, ArrayNames


class CodeTable(Filter):
    """Lists each logged code with its length, its grades weighted by length, and the codes that it touches."""

    example = 'ov.plots.codes(holes.ore.code_table("ROCK", variables=["CU"]))'
    ports = (Port("data"),)
    output_type = "vtkTable"

    codes = ArrayName(REQUIRED, "The array of logged codes.", positional=True)
    variables = ArrayNames(None, "The grades to describe.")

    def run(self, data: Any) -> Result:
        locations = Locations.holding(data, [self.codes, *(self.variables or ())], "data")
        visible = locations.visible
        labels = np.asarray(locations.domains(self.codes, "data"))[visible]
        if not (labels != "").any():
            raise InputError(f"{self.codes!r} is blank throughout. Choose another array.")
        warn_of_like_codes(labels)
        lengths = core_lengths(locations)
        grades = {name: get_numbers(locations.arrays, name)[visible] for name in self.variables or ()}
        table = code_table(labels, None if lengths is None else lengths[visible], grades, _adjacent_rows(locations))
        return Result(to_table(table))


def _adjacent_rows(locations: Locations) -> np.ndarray:
    """The visible rows (pairs, 2) of intervals that touch, or of samples that follow one another."""
    if not are_drillholes(locations):
        return adjacent_pairs(locations.xyz[locations.visible])
    intervals = get_drillholes(locations).intervals
    order = intervals.downhole_order()
    upper, lower = order[:-1], order[1:]
    touch = intervals.holes[upper] == intervals.holes[lower]
    touch &= np.abs(intervals.bottoms[upper] - intervals.tops[lower]) < DEPTH_TOLERANCE
    return np.column_stack([upper, lower])[touch]
