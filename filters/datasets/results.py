"""The grades that blocks carry, as cell arrays named by variable and source."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orevista.core.errors import InputError, suggestion
from orevista.filters.datasets.arrays import get_array
from orevista.filters.datasets.places import Places

SOURCES = ("sim", "luc", "uc", "est")


def variables_of(data: Any, source: str) -> list[str]:
    """The variables that have a cell array `<variable>_<source>`."""
    names = Places(data, on_cells=True).names
    return [name.removesuffix(f"_{source}") for name in names if name.endswith(f"_{source}")]


def get_results(data: Any, variables: Sequence[str], source: str | None) -> dict[str, np.ndarray]:
    """Each variable as (blocks, realizations), in float32 or float64. With no source, its array has no suffix."""
    cells, results = Places(data, on_cells=True), {}
    for variable in variables:
        name = f"{variable}_{source}" if source else variable
        if source and name not in cells.names + Places(data, on_cells=False).names:
            known = variables_of(data, source)
            fix = suggestion(variable, known) if known else "Simulate it first."
            raise InputError(f"The blocks have no cell array {name!r}. {fix}")
        cells.require(name, "blocks")
        values = get_array(cells.arrays, name)
        if values.dtype == object or not len(values):
            raise InputError(
                f"The blocks' {name!r} holds no numbers. Choose another, and check any threshold before this step."
            )
        results[variable] = (values if values.dtype.kind == "f" else values.astype(float)).reshape(len(values), -1)
    return results
