"""A fitted anamorphosis beside the samples' own, as a table to plot."""

from typing import Any

import numpy as np
import pandas as pd

from orevista.core.data.samples import Samples
from orevista.core.recoverable.change_of_support import anamorphosis_of
from orevista.core.transforms.anamorphosis import SCORE_GRID, hermite_coefficients, hermite_polynomials
from orevista.core.transforms.normal_scores import NormalScores

_MAX_LISTED_SCORE = 4.001  # four standard deviations, and a little for the rounding of the grid
_LISTED = np.flatnonzero(np.abs(SCORE_GRID) <= _MAX_LISTED_SCORE)[::2]  # every second score is enough for a plot


def anamorphosis_table(samples: Samples, k: int, terms: int) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The anamorphosis of variable `k` of weighted samples, and a record of its coefficients, mean and variance.

    For each Gaussian score y the table has the samples' grade, the series Σ φₙ Hₙ(y), and its bounded, monotone form.
    """
    bounded = anamorphosis_of(samples, k, terms)
    grades, weights = samples.sorted_values(k)
    coefficients = hermite_coefficients(grades, weights, terms)
    empirical = NormalScores.fit(grades, weights)
    scores = SCORE_GRID[_LISTED]
    columns = {
        "variable": samples.variables[k],
        "score": scores,
        "samples": np.interp(scores, empirical.scores, empirical.grades, left=np.nan, right=np.nan),
        "series": coefficients @ hermite_polynomials(scores, terms),
        "bounded": bounded.grades[_LISTED],
    }
    return pd.DataFrame(columns), {"coefficients": coefficients, "mean": bounded.mean, "variance": bounded.variance}
