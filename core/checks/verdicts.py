"""Monte Carlo tests, with one family-wise error rate over all the variables, classes and domains of a check.

Each discrepancy is standardised by its root mean square. The test statistic is the largest absolute standardised
discrepancy of the whole check, and its null distribution is that of the same maximum in each null draw.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

NULL_DRAWS = 99  # with the real deposit that makes 100, of which 5% is a whole number
SIGNIFICANCE_LEVEL = 0.05

_ROUNDING_ERROR = 1e-9  # a discrepancy this small passes even where the null draws show none
_MAX_LOG_RATIO = 50  # keeps exp from overflowing on a discrepancy that is not a logarithm


@dataclass(frozen=True)
class MonteCarloTest:
    """A discrepancy in each of some classes (lags, slices, quantiles), and the same in each null draw.

    `sentence` reports the worst class. It is a template with the fields {where}, {discrepancy} and {tolerance}.
    If the discrepancies are logarithms, {ratio} and {factor} are the exponentials of the last two.
    """

    domain: str
    subject: str  # the variable, or pair of variables
    sentence: str
    advice: str  # follows the sentence if the test fails
    classes: Sequence[str]  # what {where} says for each class
    discrepancies: np.ndarray  # (classes,)
    null_discrepancies: np.ndarray  # (classes, NULL_DRAWS)

    @property
    def null_sums_of_squares(self) -> np.ndarray:
        """The sum of the squared null discrepancies in each class."""
        return (self.null_discrepancies**2).sum(axis=1)

    @property
    def scales(self) -> np.ndarray:
        """The root mean square discrepancy in each class. The observed one counts too, as exchangeability needs."""
        mean_squares = (self.null_sums_of_squares + self.discrepancies**2) / (NULL_DRAWS + 1)
        return np.maximum(np.sqrt(mean_squares), 1e-12)


def critical_value(tests: Sequence[MonteCarloTest]) -> float:
    """The standardised discrepancy that a null draw exceeds, anywhere in the tests, at the significance level."""
    maxima = np.zeros(NULL_DRAWS)
    for test in tests:
        standardised = np.abs(test.null_discrepancies / test.scales[:, None])
        maxima = np.maximum(maxima, standardised.max(axis=0))
    rank = round((1 - SIGNIFICANCE_LEVEL) * (NULL_DRAWS + 1))
    return float(np.sort(maxima)[rank - 1])


def tolerances(test: MonteCarloTest, critical: float) -> np.ndarray:
    """The largest discrepancy d that passes in each class.

    The scale depends on d itself, so this solves d = `critical` √((S + d²) / (N + 1)) for d, where S is the sum of
    squares over the N null draws.
    """
    return critical * np.sqrt(test.null_sums_of_squares / max(NULL_DRAWS + 1 - critical**2, 1e-9))


def verdicts(check: str, tests: Sequence[MonteCarloTest]) -> pd.DataFrame:
    """One row for each test of the named check: whether it passed, with its worst class in figures and in words."""
    critical = critical_value(tests)
    rows = []
    for test in tests:
        worst = int(np.abs(test.discrepancies / test.scales).argmax())
        discrepancy = test.discrepancies[worst]
        tolerance = tolerances(test, critical)[worst]
        passed = bool(abs(discrepancy) <= tolerance + _ROUNDING_ERROR)
        ratio, factor = np.exp(np.minimum([discrepancy, tolerance], _MAX_LOG_RATIO))
        verdict = test.sentence.format(
            where=test.classes[worst], discrepancy=discrepancy, tolerance=tolerance, ratio=ratio, factor=factor
        )
        if not passed:
            verdict += f" {test.advice}"
        rows.append((check, test.domain, test.subject, passed, discrepancy, tolerance, verdict))
    return pd.DataFrame(rows, columns=["check", "domain", "subject", "passed", "gap", "tolerance", "verdict"])
