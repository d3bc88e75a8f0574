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
    tables: np.ndarray  # (variables or 0, steps): the grade, or a part's share, at evenly spaced scores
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
        return cls(factors, with_slopes(np.reshape(tables, (-1, len(scores)))), log_ratios)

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


def with_slopes(tables: np.ndarray) -> np.ndarray:
    """Each entry and its rise to the next, as two float32 in one uint64, so that one look-up gets both."""
    entries = tables.astype(np.float32)
    low_half = entries[:, :-1].view(np.uint32).astype(np.uint64)
    high_half = np.diff(entries).view(np.uint32).astype(np.uint64)
    return low_half | high_half << np.uint64(32)


@kernel
def interpolate_tables(tables: np.ndarray, points: np.ndarray) -> None:
    """Replace each score by linear interpolation in its variable's table, which is one of `with_slopes`.

    The look-ups have a loop of their own, since they would keep the arithmetic from being vectorised.
    """
    steps_per_score = np.float32(_TABLE_STEPS / (2 * _MAX_SCORE))
    last_position = np.float32(_TABLE_STEPS - 0.01)
    steps = np.empty(_BATCH_LENGTH, dtype=np.uint32)
    entries = np.empty(_BATCH_LENGTH, dtype=np.uint64)
    rows = points.reshape(len(points) * len(tables), -1)
    for row in range(len(rows)):
        for start in range(0, rows.shape[1], _BATCH_LENGTH):
            table = tables[row % len(tables)]
            values = rows[row, start : start + _BATCH_LENGTH]
            for n in range(len(values)):
                position = (values[n] + np.float32(_MAX_SCORE)) * steps_per_score
                position = min(max(position, np.float32(0)), last_position)
                steps[n] = np.int32(position)
                values[n] = position - np.float32(np.int32(position))
            for n in range(len(values)):
                entries[n] = table[steps[n]]
            for n in range(len(values)):
                below = np.uint32(entries[n]).view(np.float32)
                rise = np.uint32(entries[n] >> np.uint64(32)).view(np.float32)
                values[n] = below + values[n] * rise
