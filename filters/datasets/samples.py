"""Any dataset as samples."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from orevista.core.data.labels import as_labels
from orevista.core.data.samples import Samples
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.tables.cells import MISSING_CODES
from orevista.filters.datasets import history
from orevista.filters.datasets.angle_arrays import get_frames
from orevista.filters.datasets.arrays import get_column, get_numbers
from orevista.filters.datasets.locations import Locations, warn_if_rounded

Weighting = str | Mapping[str, str] | bool | None
"""Arrays' names, False for equal weights, and True or None for declustering."""

_HUGE = 1e20


def get_samples(
    data: Any,
    variables: Sequence[str],
    weights: Weighting = None,
    domain: str | None = None,
    local_axes: Sequence[str] | None = None,
    lenient: bool = False,
) -> tuple[Samples, Locations]:
    """The samples, row for row with the places that they are at. Hidden places have no values.

    With `lenient`, samples may lack the arrays of `local_axes`.
    """
    places = Locations.holding(data, variables, "samples")
    xyz, visible = places.xyz, places.visible
    if len(lost := np.flatnonzero(~np.isfinite(xyz).all(axis=1))):
        raise InputError(
            f"The samples' {places.noun} {lost[0]} is at {tuple(xyz[lost[0]].tolist())}. Mend or remove it."
        )
    warn_if_rounded(data, "samples")
    values = np.column_stack([np.where(visible, get_numbers(places.arrays, name), np.nan) for name in variables])
    for row, column in np.argwhere(np.abs(values) >= _HUGE)[:1]:
        raise InputError(
            f"{variables[column]!r} is {values[row, column]:g} at the samples' {places.noun} {row}. "
            "Set it to NaN if it is missing."
        )
    for name, column in zip(variables, values.T, strict=True):
        if len(coded := column[np.isin(column, MISSING_CODES)]):
            warn(
                f"{name!r} is {coded[0]:g} in {counted(len(coded), 'sample')}, and that is used as a grade. "
                "Set it to NaN if it means missing."
            )
    holes = None
    if "hole" in places.names:
        names = as_labels(get_column(places.arrays, "hole"))
        holes = np.where(names == "", -1, pd.factorize(names)[0])
    frames = (
        None
        if lenient and not set(local_axes or ()) <= set(places.names)
        else get_frames(places, local_axes, "samples")
    )
    own_weights, domains = _weights(places, variables, values, weights), places.domains(domain, "samples")
    return Samples(xyz, tuple(variables), values, own_weights, holes, domains, frames), places


def require_values(samples: Samples) -> None:
    """Refuse a variable that was measured nowhere."""
    for name, measured in zip(samples.variables, samples.measured.T, strict=True):
        if not measured.any():
            raise InputError(f"{name!r} has no value in any of {counted(len(samples), 'sample')}. Leave it out.")


def core_lengths(places: Locations) -> np.ndarray | None:
    """The length of core behind each sample, if the samples say."""
    if "length" in places.names:
        return get_numbers(places.arrays, "length")
    if {"from", "to"} <= set(places.names):
        return get_numbers(places.arrays, "to") - get_numbers(places.arrays, "from")
    return None


def warn_of_oversights(places: Locations, samples: Samples) -> None:
    """Steps that the user probably meant to take, or to have count."""
    lengths = core_lengths(places) if places.on_cells else None
    lengths = np.zeros(0) if lengths is None else lengths[samples.measured.any(axis=1)]
    if len(lengths) and lengths.std() > 0.2 * lengths.mean():
        warn(
            f"The samples are intervals from {lengths.min():.3g} to {lengths.max():.3g} long, and all count alike. "
            "Composite them first."
        )
    declustering = history.last(places.data, "Decluster")
    if samples.weights is None and declustering and declustering["parameters"]["cell_size"]:
        name = declustering["parameters"]["variables"][0]
        warn(
            "The samples are declustered afresh. To use the weights that they have, "
            f'give weights={{"{name}": "{name}_weight"}}.'
        )


def _weights(places: Locations, variables: Sequence[str], values: np.ndarray, weights: Weighting) -> np.ndarray | None:
    if weights is None or weights is True:
        return None
    if weights is False:
        return np.where(np.isnan(values), np.nan, 1.0)
    columns = []
    for variable, measured in zip(variables, ~np.isnan(values.T), strict=True):
        if (name := weights if isinstance(weights, str) else weights.get(variable)) is None:
            raise InputError(f"weights names no array for {variable!r}. Add one, such as {variable + '_weight'!r}.")
        places.require(name, "samples")
        column = get_numbers(places.arrays, name)
        if len(bad := np.flatnonzero(measured & ~((column > 0) & (column < np.inf)))):
            raise InputError(
                f"The weight {name!r} is {column[bad[0]]:g} at {places.noun} {bad[0]}, where {variable!r} was measured "
                f"({counted(len(bad), 'such sample')}). Give it a weight above 0, or remove the sample."
            )
        columns.append(np.where(measured, column, np.nan))
    return np.column_stack(columns)
