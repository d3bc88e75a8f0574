"""Experimental variograms as a table, with directions and lags to suit the sampling."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from orevista.core.data.samples import COINCIDENT_DISTANCE, Samples
from orevista.core.geometry.angles import azimuth_and_dip, unit_vector
from orevista.core.geometry.spacing import close_spacing, principal_axes
from orevista.core.safeguards.errors import InputError
from orevista.core.variography import pairs, shapes
from orevista.core.variography.model import Model
from orevista.core.variography.pairs import Direction, VariablePairs
from orevista.core.variography.structures import RangedStructure

NAMED_DIRECTIONS = ("omni", "horizontal", "vertical", "downhole")

Heading = str | tuple[float, float]
"""One of `NAMED_DIRECTIONS`, or (azimuth, dip)."""

_LAGS = 15


@dataclass(frozen=True)
class Binning:
    """How pairs are sorted into classes. What is None is found from the samples."""

    directions: Sequence[Heading] | None = None
    lag: float | None = None
    lags: int | None = None
    lag_tolerance: float | None = None
    tolerance: float = 22.5
    dip_tolerance: float | None = None
    bandwidth: float | None = None
    vertical_bandwidth: float | None = None


def variogram_table(samples: Samples, binning: Binning, model: Model | None = None) -> pd.DataFrame:
    """One row for each direction, couple of variables and lag that has pairs."""
    if len(samples) < 2 or np.ptp(samples.xyz, axis=0).max() < COINCIDENT_DISTANCE:
        raise InputError("a variogram needs samples at two places or more. Add samples, or join domains.")
    couples, centred = VariablePairs.of(samples), pairs.centred(samples)
    headings = binning.directions or _usual_headings(samples, model)
    directions = [direction_of(heading, binning, samples) for heading in dict.fromkeys(headings)]
    spacing = close_spacing(samples.local_xyz)
    classes = {direction: _lag_classes(samples, direction, binning, spacing, model) for direction in directions}
    tables = {}
    for lag, count in dict.fromkeys(classes.values()):  # one pass serves all directions with these lags
        alike = [direction for direction in directions if classes[direction] == (lag, count)]
        centres = lag * np.arange(count + 1)
        reach, slack = binning.lag_tolerance or lag / 2, 1e-9 * lag
        lows = centres - reach + (slack if reach == lag / 2 else -slack)  # classes that touch share no pair
        sums = pairs.sum_pairs(centred, couples, alike, lows, centres + reach + slack)
        for direction, own in zip(alike, sums, strict=True):
            tables[direction] = _rows(samples, couples, direction, centres, own, model)
    return pd.concat([tables[direction] for direction in directions], ignore_index=True)


def _usual_headings(samples: Samples, model: Model | None) -> list[Heading]:
    """Down the hole, and then the model's axes if there is a model, or else the compass."""
    axes, _ = principal_axes(samples.local_xyz)
    if len(axes) < 2:
        return ["omni"]
    has_height = np.abs(axes[:, 2]).max() > 0.01
    down: list[Heading] = ["downhole"] if samples.holes is not None and has_height else []
    if model and model.ranged:
        lines = [line for line in model.main_axes if np.linalg.norm(axes @ line) > 0.9]
        angles = [azimuth_and_dip(line if line[2] <= 0 else -line) for line in lines]
        return [
            *down,
            *((round(azimuth) % (360 if round(dip) else 180), round(dip)) for azimuth, dip in angles),
            "omni",
        ]
    compass = [(azimuth, 0) for azimuth in (0, 45, 90, 135)]
    return [*down, *compass, *(["vertical"] if has_height else []), "omni"]


def direction_of(heading: Heading, binning: Binning, samples: Samples) -> Direction:
    """The window of pairs that a heading stands for."""
    window = Direction(
        str(heading),
        tolerance=binning.tolerance,
        dip_tolerance=binning.dip_tolerance or binning.tolerance,
        bandwidth=binning.bandwidth or np.inf,
        vertical_bandwidth=binning.vertical_bandwidth or binning.bandwidth or np.inf,
    )
    if not isinstance(heading, str):
        return replace(window, name=f"{heading[0]:g}/{heading[1]:g}", azimuth=heading[0], dip=heading[1])

    if heading == "downhole" and samples.holes is None:
        raise InputError(
            'directions holds "downhole", but the samples have no array "hole". Add one, or use "vertical".'
        )
    return {
        "omni": Direction("omni", vertical_bandwidth=binning.vertical_bandwidth or np.inf),
        "horizontal": replace(window, tolerance=90.0, bandwidth=np.inf),
        "vertical": replace(window, dip=-90.0),
        "downhole": Direction("downhole", same_hole=True),
    }[heading]


def _lag_classes(
    samples: Samples, direction: Direction, binning: Binning, spacing: float, model: Model | None
) -> tuple[float, int]:
    """The lag, a multiple of the samples' spacing, and how many reach half way across them or past the range."""
    extents = np.ptp(samples.xyz, axis=0)
    reach = float(extents[2] if abs(direction.dip) > 60 else extents.max()) / 2
    if model and model.ranged:
        line = unit_vector(direction.azimuth, direction.dip) if direction.aimed else np.eye(3) / np.sqrt(3)
        slowest = min(float(np.linalg.norm(line @ s.scaling.T)) for s in model.ranged)
        reach = min(reach, max(1.5 / max(slowest, 1e-30), 10 * spacing))
    if direction.same_hole:
        reach = min(reach, 20 * spacing)
    steps = 1 if direction.same_hole else max(round(reach / (binning.lags or _LAGS) / spacing), 1)
    lag = binning.lag or float(f"{steps * spacing:.3g}")
    return lag, binning.lags or int(np.clip(np.ceil(reach / lag), 1, 100))


def _rows(
    samples: Samples,
    couples: VariablePairs,
    direction: Direction,
    centres: np.ndarray,
    sums: np.ndarray,
    model: Model | None,
) -> pd.DataFrame:
    couple, lag = np.nonzero(sums[..., pairs.PAIRS].T)
    means = sums[lag, couple] / sums[lag, couple, pairs.WEIGHT, None]
    first, second, apart = (column[couple] for column in couples)
    names = np.array(samples.variables, dtype=object)
    table = pd.DataFrame(
        {
            "first": names[first],
            "second": names[second],
            "direction": direction.name,
            "azimuth": float(direction.azimuth) if direction.aimed else np.nan,
            "dip": float(direction.dip) if direction.aimed else np.nan,
            "lag": centres[lag],
            "distance": means[:, pairs.DISTANCE],
            "pairs": sums[lag, couple, pairs.PAIRS].astype(np.int64),
            "gamma": np.where(apart, np.nan, means[:, pairs.PRODUCT]),
            "covariance": np.where(apart, means[:, pairs.PRODUCT], np.nan),
        }
    )
    if model is not None:
        table["model"] = 0.0
        for structure, sill in zip(model.structures, model.sills, strict=True):
            near = np.zeros(len(table))
            if isinstance(structure, RangedStructure):
                metric = structure.scaling.T @ structure.scaling
                near = shapes.correlation(structure.shape, pairs.squared_lengths(means[:, pairs.MOMENTS], metric))
            table["model"] += sill[first, second] * np.where(apart, near, 1 - near)
    return table
