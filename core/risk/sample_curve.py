"""The grade-tonnage curve of the samples themselves, at point support."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from orevista.core.data.samples import Samples
from orevista.core.risk.grade_tonnage import Resource
from orevista.core.risk.units import Units
from orevista.core.transforms.gaussian_samples import with_weights


def sample_curve(
    samples: Samples,
    reported: Sequence[str],
    cutoffs: Sequence[float],
    limits: Mapping[str, Any],
    total_tonnes: float,
    units: Units,
) -> pd.DataFrame:
    """Tonnes, and the grades and metal of the `reported` variables, if declustered samples stood for `total_tonnes`.

    The first variable takes the cut-off, and every sample must have it. The grade of any other variable is the mean
    over the samples that have it. `limits` are the lowest and highest grades that ore may have, by variable.
    """
    samples, _ = with_weights(samples)
    assert samples.weights is not None
    weights = samples.weights[:, 0]

    # Each sample counts as a block with one realization. Selection sees the NaNs, and the sums of metal must not.
    grades = dict(zip(samples.variables, samples.values.T[..., None], strict=True))
    zero_filled = {name: np.nan_to_num(values) for name, values in grades.items()}
    densities = np.ones((len(samples), 1))

    def curve_with(tonnes: np.ndarray) -> pd.DataFrame:
        return Resource(zero_filled, samples.variables[0], tonnes, densities, limits, grades).curves(cutoffs)

    table = curve_with(weights * total_tonnes / weights.sum())[["cutoff", "tonnes"]]
    for name in reported:
        assayed = ~np.isnan(grades[name][:, 0])
        grade = f"{name}_grade"
        table[grade] = curve_with(weights * assayed)[grade] if assayed.any() else np.nan
        metal_per_tonne, _ = units.metal(name)
        table[f"{name}_metal"] = table["tonnes"] * table[grade] * metal_per_tonne
    return table
