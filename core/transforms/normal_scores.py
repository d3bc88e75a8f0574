"""The weighted normal-score transform of one variable, and its back-transform: GSLIB's `nscore` and `backtr`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from orevista.core.safeguards.errors import InputError

Tails = tuple[float | None, float | None]
"""The lowest and highest possible grades, GSLIB's zmin and zmax. None ends that tail at the extreme sample."""

_MIN_PROBABILITY = 1e-12  # keeps the scores finite
_STORED_DECIMALS = 6


@dataclass(frozen=True)
class NormalScores:
    """A transformation table: a rising curve from Gaussian scores to grades.

    It is linear between the samples. Beyond the extreme samples it runs to `lowest` and `highest`,
    linearly in probability.
    """

    scores: np.ndarray
    grades: np.ndarray
    lowest: float
    highest: float

    @classmethod
    def fit(cls, grades: np.ndarray, weights: np.ndarray, tails: Tails = (None, None)) -> "NormalScores":
        """Fit the table to weighted grades in rising order. Its `scores` are then their normal scores."""
        lowest = float(grades[0] if tails[0] is None else tails[0])
        highest = float(grades[-1] if tails[1] is None else tails[1])
        if lowest > grades[0] or highest < grades[-1]:
            raise InputError(
                f"the tails ({lowest:g}, {highest:g}) do not hold the samples, which run from {grades[0]:g} "
                f"to {grades[-1]:g}. Widen them, or apply a top cut first."
            )
        probabilities = (np.cumsum(weights) - weights / 2) / weights.sum()
        scores = ndtri(np.clip(probabilities, _MIN_PROBABILITY, 1 - _MIN_PROBABILITY))
        return cls(scores, grades, lowest, highest)

    def forward(self, grades: np.ndarray) -> np.ndarray:
        """Transform any grades to scores. A grade that several samples share gets the mean of their scores."""
        levels, level_of, counts = np.unique(self.grades, return_inverse=True, return_counts=True)
        mean_scores = np.bincount(level_of, self.scores) / counts
        return np.interp(grades, levels, mean_scores)

    def back(self, scores: np.ndarray) -> np.ndarray:
        """Back-transform any scores to grades."""
        # How far into each tail a score lies, in probability: 0 at the extreme sample, and 1 at infinity.
        lower_tail = np.maximum(1 - ndtr(scores) / ndtr(self.scores[0]), 0)
        upper_tail = np.maximum(1 - ndtr(-scores) / ndtr(-self.scores[-1]), 0)
        body = np.interp(scores, self.scores, self.grades)
        return body + lower_tail * (self.lowest - self.grades[0]) + upper_tail * (self.highest - self.grades[-1])

    def to_dict(self) -> dict[str, object]:
        """The table for storage. Of a spike of equal grades it keeps only the ends, which fix the curve."""
        rises = np.diff(self.grades) > 0
        kept = np.append(True, rises) | np.append(rises, True)
        return {
            "scores": np.round(self.scores[kept], _STORED_DECIMALS),
            "grades": self.grades[kept],
            "lowest": self.lowest,
            "highest": self.highest,
        }

    @classmethod
    def from_dict(cls, content: dict[str, Any]) -> "NormalScores":
        """The inverse of `to_dict`."""
        return cls(np.array(content["scores"]), np.array(content["grades"]), content["lowest"], content["highest"])
