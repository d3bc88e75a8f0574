"""Any dataset as samples."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from orevista.core.data.labels import as_labels
from orevista.core.data.samples import Samples
from orevista.core.geometry.suspect_coordinates import warn_of_suspect_coordinates
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.tables.missing_codes import MISSING_CODES
from orevista.core.variography.trend import SMOOTH, require_trend
from orevista.filters.datasets import history
from orevista.filters.datasets.angle_arrays import get_frames
from orevista.filters.datasets.arrays import get_column, get_numbers
from orevista.filters.datasets.locations import Locations, point_and_cell_names, warn_if_rounded

Weighting = str | Mapping[str, str] | bool | None
"""The name of an array of weights, or one by variable; False for equal weights; True or None for declustering."""

_MAX_GRADE = 1e20  # anything as large is a code for a missing value, such as GSLIB's 1e21
_MAX_LENGTH_CV = 0.2  # intervals whose lengths vary more than this have not been composited
_DOMAIN_OPTION = {"FlagInside": "name", "Composite": "domain"}  # by the filters that divide samples into domains


def get_samples(
    data: Any,
    variables: Sequence[str],
    weights: Weighting = None,
    domain: str | None = None,
    local_axes: Sequence[str] | None = None,
    lenient: bool = False,
    trend: str | None = None,
) -> tuple[Samples, Locations]:
    """The samples, and row for row the points or cells that they are at. Hidden ones have no values.

    With `lenient`, samples that lack the arrays of `local_axes` get no frames, and are not refused.
    """
    locations = Locations.holding(data, variables, "samples")
    xyz = get_coordinates(locations)
    values = _get_values(locations, variables)
    holes, hole_names = _get_holes(locations)
    if lenient and not set(local_axes or ()) <= set(locations.names):
        frames = None
    else:
        frames = get_frames(locations, local_axes, "samples")
    sample_weights = _get_weights(locations, variables, values, weights)
    domains = locations.domains(domain, "samples")
    trend_values = get_trend(locations, trend, ~np.isnan(values).all(axis=1), "samples")
    drift = None if trend_values is None else trend_values[:, None]
    lengths = get_lengths(locations, ~np.isnan(values).all(axis=1))
    samples = Samples(xyz, tuple(variables), values, sample_weights, holes, domains, frames, drift, lengths, hole_names)
    return samples, locations


def get_trend(locations: Locations, name: str | None, needed: np.ndarray, role: str) -> np.ndarray | None:
    """The array that the option `trend` names, if it names one. It must have a number in each `needed` row."""
    if name is None or name == SMOOTH:
        return None
    locations.require(name, role)
    trend = get_numbers(locations.arrays, name)
    require_trend(trend, needed, name, role)
    return trend


def require_each_variable(samples: Samples) -> None:
    """Refuse a variable that was measured nowhere."""
    for name, measured in zip(samples.variables, samples.measured.T, strict=True):
        if not measured.any():
            raise InputError(f"{name!r} has no value in any of {counted(len(samples), 'sample')}. Leave it out.")


def core_lengths(locations: Locations) -> np.ndarray | None:
    """The length of drill core behind each sample, from the array `length` or from `from` and `to`, or else None."""
    if "length" in locations.names:
        return get_numbers(locations.arrays, "length")
    if {"from", "to"} <= set(locations.names):
        return get_numbers(locations.arrays, "to") - get_numbers(locations.arrays, "from")
    return None


def warn_if_unprepared(locations: Locations, samples: Samples) -> None:
    """Warn of coordinates that cannot be right, and if the user probably forgot to composite or to use weights."""
    warn_of_suspect_coordinates(samples.xyz[samples.measured.any(axis=1)], "The samples")
    _warn_if_not_composited(locations, samples)
    _warn_if_weights_unused(locations, samples)


def warn_if_domains_unused(domain: str | None, sample_data: Any, block_data: Any) -> None:
    """Warn if the samples and the blocks were divided into domains, and an estimate has no `domain`."""
    if domain:
        return
    steps = [step for step in history.read(sample_data) if step["filter"] in _DOMAIN_OPTION]
    names = {step["parameters"].get(_DOMAIN_OPTION[step["filter"]]) for step in steps}
    for name in sorted(names.intersection(point_and_cell_names(sample_data), point_and_cell_names(block_data))):
        locations = Locations.holding(sample_data, [name], "samples")
        if len(pd.unique(get_column(locations.arrays, name)[locations.visible])) > 1:
            warn(
                f"The samples and the blocks both have {name!r}, but no domain is given, so grades spread across its "
                f'contacts. Give domain="{name}" to keep them apart.'
            )


def _warn_if_not_composited(locations: Locations, samples: Samples) -> None:
    lengths = core_lengths(locations) if locations.on_cells else None  # composites are points
    if lengths is None:
        return
    lengths = lengths[samples.measured.any(axis=1)]
    if len(lengths) and lengths.std() > _MAX_LENGTH_CV * lengths.mean():
        warn(
            f"The samples are intervals from {lengths.min():.3g} to {lengths.max():.3g} long, and each informs a block "
            "alike. Composite them first."
        )


def _warn_if_weights_unused(locations: Locations, samples: Samples) -> None:
    declustering = history.last(locations.data, "Decluster")
    if samples.weights is None and declustering and declustering["parameters"]["cell_size"]:
        name = declustering["parameters"]["variables"][0]
        warn(
            "The samples are declustered afresh. To use the weights that they have, "
            f'give weights={{"{name}": "{name}_weight"}}.'
        )


def get_coordinates(locations: Locations) -> np.ndarray:
    """The coordinates (n, 3), which must be finite."""
    xyz = locations.xyz
    invalid = np.flatnonzero(~np.isfinite(xyz).all(axis=1))
    if len(invalid):
        row = invalid[0]
        raise InputError(f"The samples' {locations.noun} {row} is at {tuple(xyz[row].tolist())}. Mend or remove it.")
    warn_if_rounded(locations.data, "samples")
    return xyz


def _get_values(locations: Locations, variables: Sequence[str]) -> np.ndarray:
    """The grades (n, K), NaN where hidden, and checked for codes that stand for a missing value."""
    visible = locations.visible
    values = np.column_stack([np.where(visible, get_numbers(locations.arrays, name), np.nan) for name in variables])
    too_large = np.argwhere(np.abs(values) >= _MAX_GRADE)
    if len(too_large):
        row, column = too_large[0]
        raise InputError(
            f"{variables[column]!r} is {values[row, column]:g} at the samples' {locations.noun} {row}. "
            "Set it to NaN if it is missing."
        )
    for name, grades in zip(variables, values.T, strict=True):
        codes = grades[np.isin(grades, MISSING_CODES)]
        if len(codes):
            warn(
                f"{name!r} is {codes[0]:g} in {counted(len(codes), 'sample')}, and that is used as a grade. "
                "Set it to NaN if it means missing."
            )
    return values


def get_lengths(locations: Locations, is_assayed: np.ndarray) -> np.ndarray | None:
    """The samples' lengths of core, if every assayed one has a length and these differ."""
    try:
        lengths = core_lengths(locations)
    except InputError:  # an array of that name holds something else
        return None
    if lengths is None:
        return None
    assayed = lengths[is_assayed]
    are_usable = len(assayed) > 0 and np.isfinite(assayed).all() and (assayed > 0).all()
    return lengths if are_usable and not np.allclose(assayed, assayed[0]) else None


def get_hole_numbers(locations: Locations) -> np.ndarray | None:
    """A number for each sample's drill hole, or -1 for a blank name. None if there is no array `hole`."""
    return _get_holes(locations)[0]


def _get_holes(locations: Locations) -> tuple[np.ndarray | None, tuple[str, ...]]:
    """Those numbers, and the name that each stands for."""
    if "hole" not in locations.names:
        return None, ()
    names = as_labels(get_column(locations.arrays, "hole"))
    numbers, distinct = pd.factorize(names)
    return np.where(names == "", -1, numbers), tuple(distinct)


def _get_weights(
    locations: Locations, variables: Sequence[str], values: np.ndarray, weighting: Weighting
) -> np.ndarray | None:
    """The weights (n, K), NaN where `values` are, or None if the samples are still to be declustered."""
    if weighting is None or weighting is True:
        return None
    if weighting is False:
        return np.where(np.isnan(values), np.nan, 1.0)
    columns = []
    for variable, measured in zip(variables, ~np.isnan(values.T), strict=True):
        name = weighting if isinstance(weighting, str) else weighting.get(variable)
        if name is None:
            raise InputError(f"weights names no array for {variable!r}. Add one, such as {variable + '_weight'!r}.")
        locations.require(name, "samples")
        weights = get_numbers(locations.arrays, name)
        is_valid = np.isfinite(weights) & (weights > 0)
        invalid = np.flatnonzero(measured & ~is_valid)
        if len(invalid):
            row = invalid[0]
            raise InputError(
                f"The weight {name!r} is {weights[row]:g} at {locations.noun} {row}, where {variable!r} was measured "
                f"({counted(len(invalid), 'such sample')}). Give it a weight above 0, or remove the sample."
            )
        columns.append(np.where(measured, weights, np.nan))
    return np.column_stack(columns)
