"""The false-alarm rate of the checks' Monte Carlo tests."""

import numpy as np
from scipy import stats

from orevista.core.checks.verdicts import NULL_DRAWS, MonteCarloTest, verdicts


def test_the_false_alarm_rate_is_five_per_cent_over_many_skewed_discrepancies():
    random = np.random.default_rng(0)
    trials = 1000
    failures = 0
    for _ in range(trials):
        discrepancies = random.lognormal(size=(3, 4, NULL_DRAWS + 1)) - 1.6
        tests = [MonteCarloTest("", "", "", "", "abcd", draws[:, 0], draws[:, 1:]) for draws in discrepancies]
        failures += not verdicts("", tests)["passed"].all()
    assert stats.binomtest(failures, trials, 0.05).pvalue > 1e-3
