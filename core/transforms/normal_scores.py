"""The weighted normal-score transform of one variable."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from orevista.core.safeguards.errors import InputError

Tails = tuple[float | None, float | None]


@dataclass(frozen=True)
class NormalScores:
    """A rising curve from Gaussian scores to grades.

    It is linear between the samples. Beyond the extreme samples it runs to `lowest` and `highest`,
    linearly in probability.
    """

    scores: np.ndarray
    grades: np.ndarray
    lowest: float
    highest: float

    @classmethod
    def fit(cls, grades: np.ndarray, weights: np.ndarray, tails: Tails = (None, None)) -> "NormalScores":
        """From grades in rising order, whose scores are then `scores`. Tails end at the data unless bounded."""
        lowest = float(grades[0] if tails[0] is None else tails[0])
        highest = float(grades[-1] if tails[1] is None else tails[1])
        if lowest > grades[0] or highest < grades[-1]:
            raise InputError(
                f"the tails ({lowest:g}, {highest:g}) do not hold the samples, which run from {grades[0]:g} "
                f"to {grades[-1]:g}. Widen them, or apply a top cut first."
            )
        probabilities = (np.cumsum(weights) - weights / 2) / weights.sum()
        return cls(ndtri(np.clip(probabilities, 1e-12, 1 - 1e-12)), grades, lowest, highest)

    def forward(self, grades: np.ndarray) -> np.ndarray:
        """Scores of any grades. A grade that several samples share gets the mean of their scores."""
        levels, level_of, counts = np.unique(self.grades, return_inverse=True, return_counts=True)
        return np.interp(grades, levels, np.bincount(level_of, self.scores) / counts)

    def back(self, scores: np.ndarray) -> np.ndarray:
        """Grades of any scores."""
        into_low = np.maximum(1 - ndtr(scores) / ndtr(self.scores[0]), 0)
        into_high = np.maximum(1 - ndtr(-scores) / ndtr(-self.scores[-1]), 0)
        body = np.interp(scores, self.scores, self.grades)
        return body + into_low * (self.lowest - self.grades[0]) + into_high * (self.highest - self.grades[-1])

    def to_dict(self) -> dict[str, object]:
        """The curve, without the points inside a run of equal grades, which add nothing to it."""
        rises = np.diff(self.grades) > 0
        kept = np.append(True, rises) | np.append(rises, True)
        return {
            "scores": np.round(self.scores[kept], 6),
            "grades": self.grades[kept],
            "lowest": self.lowest,
            "highest": self.highest,
        }

    @classmethod
    def from_dict(cls, content: dict[str, Any]) -> "NormalScores":
        """The inverse of `to_dict`."""
        return cls(np.array(content["scores"]), np.array(content["grades"]), content["lowest"], content["highest"])
