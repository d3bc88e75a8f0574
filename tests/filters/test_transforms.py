import numpy as np
import pandas as pd
import pytest
from scipy import stats

import orevista as ov
from orevista.core.transforms.normal_scores import NormalScores
from support.builders import UTM, cloud, deposit, one_hole


@pytest.fixture
def cluster(data):
    x, y, primary, _, weight = np.loadtxt(data / "gslib_reference" / "cluster.dat", skiprows=7).T
    return cloud(np.column_stack([x, y, 0 * x]), V=primary, weight=weight)


def test_declustering_agrees_with_gslib(data, cluster):
    expected = np.loadtxt(data / "gslib_reference" / "out" / "declus.out", skiprows=8)[:, -1]
    assert cluster.ore.decluster("V", cell_size=5, offsets=5)["V_weight"] == pytest.approx(expected, abs=5.1e-4)


def test_the_cell_size_found_brings_the_mean_near_the_truth(data):
    samples = ov.read_samples(data / "walker_lake" / "sample.csv").ore.decluster(["V", "U"])
    truth = pd.read_csv(data / "walker_lake" / "exhaustive.csv")["V"]
    error = truth.std() / np.sqrt(195)  # of the mean of the first, regular campaign
    assert abs(np.average(samples["V"], weights=samples["V_weight"]) - truth.mean()) < 2 * error
    assert samples["V"].mean() - truth.mean() > 8 * error
    assert (np.isnan(samples["U_weight"]) == np.isnan(samples["U"])).all()


def test_a_cluster_shares_one_weight_and_each_domain_averages_one():
    regular = [(x, y, 0) for x in range(5, 100, 10) for y in range(5, 100, 10)]
    xyz = np.array(regular + [(45 + n / 100, 45, 0) for n in range(1, 10)])
    weights = cloud(xyz, A=np.ones(109)).ore.decluster("A", cell_size=10, offsets=1)["A_weight"]
    assert weights[100:] == pytest.approx(weights[0] / 10)
    split = cloud(xyz, A=np.ones(109), zone=xyz[:, 0] < 50).ore.decluster("A", domain="zone")
    assert split["A_weight"][xyz[:, 0] < 50].mean() == pytest.approx(1)


def test_weights_do_not_change_at_utm_coordinates():
    assert (deposit().ore.decluster("CU")["CU_weight"] == deposit(shift=UTM).ore.decluster("CU")["CU_weight"]).all()


def test_normal_scores_agree_with_gslib(data, cluster):
    theirs = np.loadtxt(data / "gslib_reference" / "out" / "nscore.out", skiprows=8)[:, -1]
    ours, values = cluster.ore.normal_score("V", weights="weight")["V_ns"], cluster["V"]
    tied = pd.Series(values).duplicated(keep=False).to_numpy()
    assert ours[~tied] == pytest.approx(theirs[~tied], abs=5.1e-4)
    # Tied values may come in another order, but between the same neighbours.
    assert all(
        theirs[values < v].max(initial=-9) < s < theirs[values > v].min(initial=9)
        for v, s in zip(values, ours, strict=True)
    )


def test_scores_are_the_gaussian_quantiles_even_with_a_spike():
    samples = deposit(400)
    samples["CU"] = np.maximum(samples["CU"], 1.0)
    scores = samples.ore.normal_score("CU", weights=False)["CU_ns"]
    assert np.sort(scores) == pytest.approx(stats.norm.ppf((np.arange(400) + 0.5) / 400))


def test_ties_follow_their_neighbours_with_a_small_seeded_part():
    x = np.arange(400.0)
    samples = cloud(x[:, None] * [1, 0, 0], A=np.where(x % 2, 0, 1 + x))
    first, again, other = (samples.ore.normal_score("A", seed=seed)["A_ns"][1::2] for seed in (0, 0, 1))
    assert stats.spearmanr(first, x[1::2]).statistic > 0.8
    assert (first == again).all()
    assert (first != other).any()


def test_the_way_back_is_monotone_exact_at_the_data_and_within_its_tails():
    grades = np.array([0.5, 1, 1, 2, 7])
    transform = NormalScores.fit(grades, np.array([1.0, 2, 1, 1, 3]), tails=(0, 10))
    assert transform.back(transform.scores) == pytest.approx(grades)
    assert transform.back(transform.forward(grades)) == pytest.approx(grades)
    curve = transform.back(np.linspace(-9, 9, 2001))
    assert (np.diff(curve) >= 0).all()
    assert curve[[0, -1]] == pytest.approx([0, 10])


def test_a_top_cut_reports_the_metal_that_it_removes():
    holes = one_hole([(0, 1, 20.0), (1, 4, 2.0), (4, 5, None)], columns=["AU"])
    cut = holes.ore.top_cut({"AU": 7}, weights=False)
    np.testing.assert_array_equal([cut["AU"], cut["AU_uncut"], holes["AU"]], [[7, 2, np.nan], *[[20, 2, np.nan]] * 2])
    found = cut.ore.history[-1]["found"]["AU"]
    assert (found["samples_cut"], found["metal_removed"]) == (1, pytest.approx(13 / 26))


def test_top_cuts_by_domain():
    samples = cloud(np.eye(3), AU=[9.0, 9.0, 9.0], zone=[1, 2, 3])
    assert samples.ore.top_cut({"AU": {1: 4, 2: 6}}, domain="zone")["AU"].tolist() == [4, 6, 9]
    with pytest.raises(ov.InputError, match="domain '7', which has no samples"):
        samples.ore.top_cut({"AU": {7: 4}}, domain="zone")
