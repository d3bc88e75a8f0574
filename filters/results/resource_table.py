"""The table of a resource statement."""

from typing import Any

import numpy as np

from orevista.core.exchange.content import BLOCK_FILL
from orevista.core.risk.classification import CLASSES, NOTICE, UNCLASSIFIED
from orevista.core.risk.grade_tonnage import curve_variables
from orevista.core.risk.statement import ROWS, UNCLASSIFIED_ROWS, statement, with_neighbours
from orevista.core.safeguards.errors import InputError, warn
from orevista.filters.datasets.arrays import get_numbers, to_table
from orevista.filters.datasets.class_arrays import get_classes
from orevista.filters.datasets.locations import Locations
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Result
from orevista.filters.framework.ore_selection import CutoffFilter
from orevista.filters.framework.parameters import ArrayName, Switch


class ResourceTable(CutoffFilter):
    """Makes the table of a resource statement: tonnes, grades and metal by `class`.

    The figures are means over the realizations, each with its `_p10`, `_p50` and `_p90`. They are rounded to three
    significant digits, so rows may not add up exactly. A model without classes is reported in one row.
    """

    example = 'classed.ore.resource_table("CU", cutoff=0.3, density=2.7)'
    output_type = "vtkTable"

    cutoff = common_options.cutoff()
    within = ArrayName(
        None, "An array of flags or fractions, such as in_pit. Only the blocks that it flags are reported."
    )
    neighbours = Switch(False, "Also report at round cut-offs about 25% lower and 25% higher.")

    def run(self, data: Any) -> Result:
        cells = Locations(data, on_cells=True)
        shares = self._shares(cells)
        classes = _classes(cells, shares > 0)
        is_classified = (classes < len(CLASSES)).any()
        if is_classified:
            shares = shares * (classes < len(CLASSES))
        if BLOCK_FILL in cells.names:
            shares = shares * get_numbers(cells.arrays, BLOCK_FILL)
        cutoffs = with_neighbours(self.cutoff) if self.neighbours else [self.cutoff]
        curves, findings = self.curves(cells.with_arrays({"class": classes, BLOCK_FILL: shares}), cutoffs, "class")
        curves["group"] = np.array([*CLASSES, UNCLASSIFIED], dtype=object)[curves["group"].astype(int)]
        self.all_units(data).warn_if_mixed(curve_variables(curves))
        table = statement(curves, ROWS if is_classified else UNCLASSIFIED_ROWS)
        return Result(to_table(table), findings | {"notice": NOTICE, "within": self.within})

    def _shares(self, cells: Locations) -> np.ndarray:
        if self.within is None:
            return np.ones(len(cells), dtype=np.float32)
        cells.require(self.within, "blocks")
        shares = np.nan_to_num(get_numbers(cells.arrays, self.within))
        if ((shares < 0) | (shares > 1)).any():
            raise InputError(
                f"within is {self.within!r}, which runs from {shares.min():g} to {shares.max():g}. Give 1 for the "
                "blocks that count and 0 for the others, or their shares."
            )
        if not shares.any():
            raise InputError(f"within is {self.within!r}, which is 0 in every block. Choose another array.")
        return shares


def _classes(cells: Locations, is_counted: np.ndarray) -> np.ndarray:
    """Each block's position in `CLASSES`, or one more. An array `class` may be the user's, and mean something else."""
    unclassified = np.full(len(cells), len(CLASSES), dtype=np.int16)
    if "class" not in cells.names:
        return unclassified
    try:
        classes = np.where(is_counted, get_classes(cells, "class"), unclassified)
    except InputError as error:
        warn(f"The resource table has no classes. {error}")
        return unclassified
    if (classes == unclassified).all():
        warn("No block that is counted has a class, so none is a resource. Check the classes' spacings.")
    return classes
