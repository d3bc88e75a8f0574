"""What the client needs to know of a filter's output, to show it well. It may be on another machine."""

from typing import Any

import numpy as np

from orevista.core.storage.lazy_arrays import LazyArray
from orevista.filters.datasets.locations import Locations
from orevista.paraview.inside.categories import categories_of, numbers_name

_COLOUR_QUANTILES = [0.02, 0.95]  # grades are skewed, so the few highest would take up most of the scale


def describe_colouring(data: Any, array: str) -> dict[str, Any]:
    """The array to colour by, where it is, and either its names or a robust range."""
    locations = Locations.holding(data, [array], "data")
    description: dict[str, Any] = {"array": array, "on_cells": locations.on_cells}
    if categories := categories_of(locations, array):
        return description | {"array": numbers_name(array), "categories": categories}
    values = locations.matrix(array)
    if isinstance(values, LazyArray) or values.dtype == object:
        return {}
    finite = values[:, 0][np.isfinite(values[:, 0])].astype(float)
    if len(finite):
        low, high = np.quantile(finite, _COLOUR_QUANTILES)
        description["range"] = (low, high) if low < high else (finite.min(), finite.max())
    return description
