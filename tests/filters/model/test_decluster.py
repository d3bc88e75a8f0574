"""Cell declustering."""

import numpy as np
import pandas as pd
import pytest

import orevista as ov
from support.builders import UTM, cloud, deposit


def test_declustering_agrees_with_gslib(data, gslib_cluster):
    expected = np.loadtxt(data / "gslib_reference" / "out" / "declus.out", skiprows=8)[:, -1]
    assert gslib_cluster.ore.decluster("V", cell_size=5, offsets=5)["V_weight"] == pytest.approx(expected, abs=5.1e-4)


def test_the_automatic_cell_size_brings_the_mean_near_the_truth(data):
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


def declustered_mean(samples):
    return np.average(samples["CU"], weights=samples.ore.decluster("CU")["CU_weight"])


@pytest.mark.parametrize("distance", [100, 1000, 50_000])
def test_empty_ground_between_pods_is_no_spacing(distance):
    large, small = (10.0 * np.indices((side, side, 1)).reshape(3, -1).T for side in (10, 5))
    samples = cloud(np.vstack([large, small + np.array([distance, 0, 0])]), CU=[1.0] * 100 + [2.0] * 25)
    assert declustered_mean(samples) == pytest.approx(1.2, abs=0.02)  # an edge sample may weigh a tenth more


def test_a_step_out_hole_does_not_stand_for_the_ground_up_to_it():
    collars = [(x, y) for x in range(0, 101, 25) for y in range(0, 101, 25)] + [(500, 50)]
    samples = cloud([(x, y, -2 * n) for x, y in collars for n in range(10)], CU=[1.0] * 250 + [5.0] * 10)
    share_of_weight = (declustered_mean(samples) - 1) / 4
    assert 1 / 26 <= share_of_weight < 2 / 26
