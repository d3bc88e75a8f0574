"""The grades that blocks carry, as cell arrays named by variable and source."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orevista.core.safeguards.errors import InputError, listing, suggestion, warn
from orevista.filters.datasets import history
from orevista.filters.datasets.locations import Locations

SOURCES = ("sim", "luc", "uc", "est")


def variables_of(data: Any, source: str) -> list[str]:
    """The variables that have a cell array `<variable>_<source>`."""
    names = Locations(data, on_cells=True).names
    return [name.removesuffix(f"_{source}") for name in names if name.endswith(f"_{source}")]


def get_grades(data: Any, variables: Sequence[str], source: str | None) -> dict[str, np.ndarray]:
    """Each variable as (blocks, realizations), in float32 or float64. With no source, its array has no suffix."""
    cells, results = Locations(data, on_cells=True), {}
    for variable in variables:
        name = f"{variable}_{source}" if source else variable
        if source and name not in cells.names + Locations(data, on_cells=False).names:
            known = variables_of(data, source)
            fix = suggestion(variable, known) if known else "Simulate it first."
            raise InputError(f"The blocks have no cell array {name!r}. {fix}")
        cells.require(name, "blocks")
        values = cells.matrix(name)
        if values.dtype == object or not len(values):
            raise InputError(
                f"The blocks' {name!r} holds no numbers. Choose another, and check any threshold before this step."
            )
        results[variable] = values if values.dtype.kind == "f" else values.astype(float)
    return results


def get_realizations(places: Locations, variables: Sequence[str], suffix: str = "_sim") -> list[np.ndarray]:
    """Each as (places, realizations), from points as well as from blocks."""
    if not variables or not len(places):
        raise InputError("The data have no realizations: no array's name ends in _sim. Simulate first.")
    for name in variables:
        places.require(name + suffix, "data")
    arrays = [places.matrix(name + suffix) for name in variables]
    if any(values.dtype == object or values.shape != arrays[0].shape for values in arrays):
        raise InputError(f"{listing(variables)} must hold numbers, in equally many realizations. Choose others.")
    return arrays


def warn_if_drawn_apart(data: Any, variables: list[str]) -> None:
    """Realization i of one simulation has nothing to do with realization i of another."""
    steps = [step["parameters"]["variables"] for step in history.read(data) if step["filter"] == "Simulate"]
    run_of = {name: number for number, names in enumerate(steps) for name in names}
    main = run_of.get(variables[0])
    if main is not None and (apart := [name for name in variables if run_of.get(name, main) != main]):
        warn(
            f"{listing(apart)} and {variables[0]!r} come from different simulations, so their realizations are "
            "unrelated, and the grade of one above a cut-off on the other is wrong. Simulate them together."
        )
