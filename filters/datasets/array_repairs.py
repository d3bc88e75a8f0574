"""Applies the readers' options for values to a dataset that came from VTK or OMF, and not from a table."""

from typing import Any

import numpy as np
import pandas as pd

from orevista.core.data.labels import as_labels
from orevista.core.safeguards.errors import warn
from orevista.core.tables.cells import parse_columns
from orevista.core.tables.missing_codes import MISSING_CODES, matches_code
from orevista.core.tables.table import ReadOptions, Table
from orevista.filters.datasets.arrays import add_arrays, array_names, get_array, get_column
from orevista.filters.datasets.locations import Locations


def repair_arrays(data: Any, file_name: str, options: ReadOptions) -> None:
    """Treat `missing`, `negatives` and `text` as a table's reader does, in place."""
    locations = Locations.of(data)
    for name in options.text:
        locations.require(name, "blocks")
        add_arrays(locations.arrays, {name: as_labels(get_column(locations.arrays, name))})
    for name in array_names(locations.arrays):
        values = get_array(locations.arrays, name)
        if values.dtype == object or name.startswith("orevista_") or not values.size:
            continue
        if options.missing or options.negatives != "keep":
            add_arrays(locations.arrays, {name: _repaired(file_name, name, values, options)})
        elif len(codes := _usual_codes(values)):
            warn(
                f"{file_name}: {name!r} is {codes[0]:g} in places, which looks like a code for missing. "
                f"If it is one, declare it with missing=[{codes[0]:g}]."
            )


def _usual_codes(values: np.ndarray) -> np.ndarray:
    """The codes for missing among some values, unless many other values are as low."""
    low = np.unique(values[values <= max(MISSING_CODES)]).astype(float)
    is_code = matches_code(low, MISSING_CODES)
    return low[is_code] if 2 * is_code.sum() >= len(low) else low[:0]


def _repaired(file_name: str, name: str, values: np.ndarray, options: ReadOptions) -> np.ndarray:
    """An array in its own shape and type, unless whole numbers must make room for NaN or for half a limit."""
    cells = pd.Index(np.repeat(np.arange(len(values)), values[0].size))
    table = Table(file_name, {name: pd.Series(values.ravel(), cells)}, cells)
    repaired = parse_columns(table, (), options)[name].reshape(values.shape)
    if np.array_equal(repaired, values, equal_nan=True):
        return values
    return repaired.astype(values.dtype) if values.dtype.kind == "f" else repaired
