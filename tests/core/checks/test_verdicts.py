import numpy as np
from scipy import stats

from orevista.core.checks.verdicts import NULL_DRAWS, MonteCarloTest, verdicts


def test_one_sound_check_in_twenty_fails_however_many_and_however_skewed_its_gaps():
    random, runs, failures = np.random.default_rng(0), 1000, 0
    for _ in range(runs):
        gaps = random.lognormal(size=(3, 4, NULL_DRAWS + 1)) - 1.6
        trials = [MonteCarloTest("", "", "", "", "abcd", own[:, 0], own[:, 1:]) for own in gaps]
        failures += not verdicts("", trials)["passed"].all()
    assert stats.binomtest(failures, runs, 0.05).pvalue > 1e-3
