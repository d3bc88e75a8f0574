"""Monte Carlo tests, held to one rate of false alarms over all the variables, classes and domains of a check."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

NULL_DRAWS, SIGNIFICANCE_LEVEL = 99, 0.05


@dataclass(frozen=True)
class MonteCarloTest:
    """Some gaps, each in one class, and the same gaps in `NULL_DRAWS` sound deposits."""

    domain: str
    subject: str
    sentence: str  # with the fields {where}, {gap} and {tolerance}, or {ratio} and {factor} for logarithms
    advice: str
    classes: Sequence[str]
    discrepancies: np.ndarray  # (classes,)
    null_discrepancies: np.ndarray  # (classes, DRAWS)

    @property
    def spreads(self) -> np.ndarray:
        """With the deposit's own gap counted in, as exchangeability asks."""
        return np.maximum(
            np.sqrt(((self.null_discrepancies**2).sum(axis=1) + self.discrepancies**2) / (NULL_DRAWS + 1)), 1e-12
        )


def critical_value(trials: Sequence[MonteCarloTest]) -> float:
    """In spreads: what the widest of all the gaps exceeds in one sound deposit in twenty."""
    widest = np.max(
        [np.abs(trial.null_discrepancies / trial.spreads[:, None]).max(axis=0) for trial in trials]
        or [np.zeros(NULL_DRAWS)],
        axis=0,
    )
    return float(np.sort(widest)[round((1 - SIGNIFICANCE_LEVEL) * (NULL_DRAWS + 1)) - 1])


def tolerances(trial: MonteCarloTest, critical: float) -> np.ndarray:
    """The gap in each class beyond which it fails."""
    return critical * np.sqrt((trial.null_discrepancies**2).sum(axis=1) / max(NULL_DRAWS + 1 - critical**2, 1e-9))


def verdicts(check: str, trials: Sequence[MonteCarloTest]) -> pd.DataFrame:
    """A row for each trial, with its worst class."""
    rows, critical = [], critical_value(trials)
    for trial in trials:
        worst = int(np.abs(trial.discrepancies / trial.spreads).argmax())
        gap, tolerance = trial.discrepancies[worst], tolerances(trial, critical)[worst]
        passed = bool(abs(gap) <= tolerance + 1e-9)
        ratio, factor = np.exp(np.minimum([gap, tolerance], 50))
        said = trial.sentence.format(
            where=trial.classes[worst], gap=gap, tolerance=tolerance, ratio=ratio, factor=factor
        )
        rows.append(
            (check, trial.domain, trial.subject, passed, gap, tolerance, said if passed else f"{said} {trial.advice}")
        )
    return pd.DataFrame(rows, columns=["check", "domain", "subject", "passed", "gap", "tolerance", "verdict"])
