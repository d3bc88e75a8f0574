"""From drawn points to grades. Every step is taken at the points, before any average."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from orevista.core.factors.factor_transform import Factors
from orevista.core.runtime.compiled import kernel
from orevista.core.simulation.grades.bootstrap import BootstrapHistograms
from orevista.core.transforms.log_ratios import LogRatioTransform
from orevista.core.transforms.normal_scores import NormalScores

_TABLE_END = 6.5  # one Gaussian value in twelve billion is beyond this
_TABLE_STEPS = 1 << 14
_RUN = 1024


@dataclass(frozen=True)
class BackTransform:
    """For points as (blocks, K, M, R), which it may overwrite."""

    factors: Factors | None
    histograms: BootstrapHistograms | None
    tables: np.ndarray  # (K or 0, steps + 1): the grade, or a part's share, at evenly spaced scores
    ratios: LogRatioTransform

    @classmethod
    def of(
        cls,
        factors: Factors | None,
        histograms: BootstrapHistograms | None,
        transforms: Mapping[str, NormalScores],
        ratios: LogRatioTransform,
    ) -> "BackTransform":
        scores = np.linspace(-_TABLE_END, _TABLE_END, _TABLE_STEPS + 1)
        tables = [transforms[name].back(scores) for name in ratios.names if transforms]
        tables = [expit(table) if part else table for table, part in zip(tables, ratios.is_part, strict=False)]
        return cls(factors, histograms, np.array(tables, dtype=np.float32), ratios)

    def to_scores(self, points: np.ndarray) -> np.ndarray:
        points = self.histograms.to_common(points) if self.histograms else points
        return self.factors.back(points) if self.factors else points

    def to_grades(self, scores: np.ndarray) -> np.ndarray:
        if len(self.tables):
            _look_up(self.tables, scores)
        self.ratios.shares_to_grades(scores)
        return scores


@kernel
def _look_up(tables: np.ndarray, points: np.ndarray) -> None:
    """In two passes, since the first vectorises, and the second is quicker one value at a time."""
    scale, last = np.float32(_TABLE_STEPS / (2 * _TABLE_END)), np.float32(_TABLE_STEPS - 0.01)
    entries, shares = np.empty(_RUN, dtype=np.int32), np.empty(_RUN, dtype=np.float32)
    rows = points.reshape(len(points) * len(tables), -1)
    for row in range(len(rows)):
        for start in range(0, rows.shape[1], _RUN):
            table, values = tables[row % len(tables)], rows[row, start : start + _RUN]
            for n in range(len(values)):
                position = min(max((values[n] + np.float32(_TABLE_END)) * scale, np.float32(0)), last)
                entries[n] = np.int32(position)
                shares[n] = position - np.float32(entries[n])
            for n in range(len(values)):
                low = table[np.uint32(entries[n])]
                values[n] = low + shares[n] * (table[np.uint32(entries[n] + 1)] - low)
