"""Numbers for an array of names. ParaView 5.11 blanks text when it draws blocks, so they are coloured by these."""

from typing import Any

import numpy as np
import pandas as pd

from orevista.filters.datasets.arrays import add_arrays, get_array
from orevista.filters.datasets.locations import Locations

_MAX_CATEGORIES = 50  # in a legend


def numbers_name(array: str) -> str:
    return f"{array} (colours)"


def categories_of(locations: Locations, array: str) -> list[str]:
    """The names in an array, in the order of their numbers. An array of numbers has none."""
    if not locations.arrays.HasArray(array):
        return []
    values = get_array(locations.arrays, array)
    return sorted(set(values) - {""})[:_MAX_CATEGORIES] if values.dtype == object else []


def add_numbers(data: Any, array: str) -> None:
    """Add each location's position among the array's names, or -1, if it has names."""
    for on_cells in (True, False):
        locations = Locations(data, on_cells)
        if categories := categories_of(locations, array):
            numbers = pd.Index(categories, dtype=object).get_indexer(get_array(locations.arrays, array))
            add_arrays(locations.arrays, {numbers_name(array): numbers.astype(np.int32)})
