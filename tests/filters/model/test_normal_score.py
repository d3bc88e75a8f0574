"""The normal-score transform, and how it breaks ties."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from support.builders import cloud, deposit


def test_normal_scores_agree_with_gslib(data, gslib_cluster):
    expected = np.loadtxt(data / "gslib_reference" / "out" / "nscore.out", skiprows=8)[:, -1]
    scores = gslib_cluster.ore.normal_score("V", weights="weight")["V_ns"]
    values = gslib_cluster["V"]
    tied = pd.Series(values).duplicated(keep=False).to_numpy()
    assert scores[~tied] == pytest.approx(expected[~tied], abs=5.1e-4)
    # Tied values may come in another order, but between the same neighbours.
    for value, score in zip(values, scores, strict=True):
        assert expected[values < value].max(initial=-9) < score < expected[values > value].min(initial=9)


def test_scores_are_the_gaussian_quantiles_even_with_a_spike():
    samples = deposit(400)
    samples["CU"] = np.maximum(samples["CU"], 1.0)
    scores = samples.ore.normal_score("CU", weights=False)["CU_ns"]
    assert np.sort(scores) == pytest.approx(stats.norm.ppf((np.arange(400) + 0.5) / 400))


def test_ties_are_despiked_by_their_neighbours_with_a_small_random_part():
    x = np.arange(400.0)
    samples = cloud(x[:, None] * [1, 0, 0], A=np.where(x % 2, 0, 1 + x))
    first, again, other = (samples.ore.normal_score("A", seed=seed)["A_ns"][1::2] for seed in (0, 0, 1))
    assert stats.spearmanr(first, x[1::2]).statistic > 0.8
    assert (first == again).all()
    assert (first != other).any()


@pytest.mark.parametrize("correlation", [0.95, 0.0])
def test_despiking_keeps_the_correlation_of_metals_that_are_tied_in_the_same_samples(correlation):
    """Half of the ground is barren of each metal. Far inside it, only the random part can order the ties."""
    random = np.random.default_rng(0)
    count = 4000
    x = np.arange(count)
    scores = random.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], count)
    is_ore = np.column_stack([x >= count / 2, x >= count / 2 if correlation else x % (count / 2) >= count / 4])
    grades = np.exp(scores) * is_ore
    samples = cloud(x[:, None] * [1.0, 0, 0], A=grades[:, 0], B=grades[:, 1])
    gaussian = samples.ore.normal_score(["A", "B"], weights=False)
    barren = slice(0, count // 4 - 20)
    found = stats.spearmanr(gaussian["A_ns"][barren], gaussian["B_ns"][barren]).statistic
    assert found == pytest.approx(stats.spearmanr(grades).statistic, abs=3.5 / np.sqrt(barren.stop))
