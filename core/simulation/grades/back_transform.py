"""The back-transform, from simulated Gaussian points to grades (GSLIB's `backtr`).

It undoes `forward_transform.py` step by step. The steps are not linear, so all are taken at the points, before any
block average.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from orevista.core.factors.factor_transform import Factors
from orevista.core.runtime.compiled import kernel
from orevista.core.simulation.uncertainty.histograms import Histograms
from orevista.core.transforms.log_ratios import LogRatioTransform
from orevista.core.transforms.normal_scores import NormalScores

_MAX_SCORE = 6.5  # one Gaussian value in twelve billion is beyond this
_TABLE_STEPS = 1 << 14
_BATCH_LENGTH = 1024  # stays in the nearest cache


@dataclass(frozen=True)
class BackTransform:
    """Takes points as (blocks, variables, points, realizations), and may overwrite them."""

    factors: Factors | None
    tables: np.ndarray  # (variables or 0, steps + 1): the grade, or a part's share, at evenly spaced scores
    log_ratios: LogRatioTransform
    histograms: Histograms | None = None  # of the realizations that are being drawn

    @classmethod
    def tabulated(
        cls,
        factors: Factors | None,
        transforms: Mapping[str, NormalScores],
        log_ratios: LogRatioTransform,
    ) -> "BackTransform":
        """With each normal-score transform as a table, which is far quicker to read than to search."""
        scores = np.linspace(-_MAX_SCORE, _MAX_SCORE, _TABLE_STEPS + 1)
        tables = []
        if transforms:
            for name, is_part in zip(log_ratios.names, log_ratios.is_part, strict=True):
                table = transforms[name].back(scores)
                tables.append(expit(table) if is_part else table)
        return cls(factors, np.array(tables, dtype=np.float32), log_ratios)

    def to_scores(self, points: np.ndarray) -> np.ndarray:
        """From what a method drew to the variables' normal scores."""
        if self.histograms:
            points = self.histograms.to_common_scores(points)
        return self.factors.back(points) if self.factors else points

    def to_grades(self, scores: np.ndarray) -> np.ndarray:
        """From normal scores to grades."""
        if len(self.tables):
            interpolate_tables(self.tables, scores)
        self.log_ratios.shares_to_grades(scores)
        return scores


@kernel
def interpolate_tables(tables: np.ndarray, points: np.ndarray) -> None:
    """Replace each score by linear interpolation in its variable's table.

    It takes two passes, since the first vectorises, and the second is quicker one value at a time.
    """
    steps_per_score = np.float32(_TABLE_STEPS / (2 * _MAX_SCORE))
    last_position = np.float32(_TABLE_STEPS - 0.01)
    entries = np.empty(_BATCH_LENGTH, dtype=np.int32)
    fractions = np.empty(_BATCH_LENGTH, dtype=np.float32)
    rows = points.reshape(len(points) * len(tables), -1)
    for row in range(len(rows)):
        for start in range(0, rows.shape[1], _BATCH_LENGTH):
            table = tables[row % len(tables)]
            values = rows[row, start : start + _BATCH_LENGTH]
            for n in range(len(values)):
                position = (values[n] + np.float32(_MAX_SCORE)) * steps_per_score
                position = min(max(position, np.float32(0)), last_position)
                entries[n] = np.int32(position)
                fractions[n] = position - np.float32(entries[n])
            for n in range(len(values)):
                below = table[np.uint32(entries[n])]
                values[n] = below + fractions[n] * (table[np.uint32(entries[n] + 1)] - below)
