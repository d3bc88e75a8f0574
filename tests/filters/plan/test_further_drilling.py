"""The spacing study and the ranking of holes, against closed forms and dense algebra."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist
from scipy.special import ndtri

import orevista as ov
from support.builders import cloud, deposit, grid

pytestmark = pytest.mark.filterwarnings("ignore:.*taken as vertical")

RANGE = 60


def normal_samples(xyz):
    """Grades that are normal, with a mean of 10 and a variance of 1, so that they are linear in their scores."""
    return cloud(xyz, CU=10 + np.random.default_rng(0).permutation(ndtri((np.arange(len(xyz)) + 0.5) / len(xyz))))


def covariance(first, second):
    return 0.8 * np.exp(-3 * cdist(first, second) / RANGE)


MODEL = ov.Model(["CU"], [ov.Nugget(0.2), ov.Exponential(0.8, RANGE)], space="gaussian")


def kriging_variance(xyz, target):
    """That of ordinary kriging, for the mean of the target's points."""
    matrix = np.block([[covariance(xyz, xyz) + 0.2 * np.eye(len(xyz)), np.ones((len(xyz), 1))], [np.ones(len(xyz)), 0]])
    right = np.append(covariance(xyz, target).mean(axis=1), 1)
    return covariance(target, target).mean() - right @ np.linalg.solve(matrix, right)


def square(step, count, origin=(0, 0)):
    return np.c_[origin + step * np.indices((count, count)).reshape(2, -1).T, np.zeros(count**2)]


def test_the_precision_is_that_of_ordinary_kriging_from_the_pattern():
    blocks = ov.block_grid(corner=(0, 0), size=(10, 10), shape=(30, 30))
    samples = normal_samples(square(10, 30, (5, 5)))
    table = blocks.ore.spacing_study(samples, "CU", model=MODEL, spacings=[20, 40], volumes={"year": (80, 80)})
    for row in table.itertuples():
        origins = square(row.spacing / 4, 4)[:, :2] - 2 * row.spacing + row.spacing / 8
        patterns = [square(row.spacing, int(80 / row.spacing) + 4, origin) for origin in origins]
        variance = np.mean([kriging_variance(pattern, square(2, 40, (1, 1))) for pattern in patterns])
        # Eight points to a spacing overstate a variance of this model by less than a tenth.
        assert row.precision == pytest.approx(ndtri(0.95) * np.sqrt(variance) / 10, rel=0.05)
        assert row.metres == pytest.approx(300**2 / row.spacing**2)


def test_the_spacings_that_meet_the_target_are_ready_for_classifying():
    samples, blocks = deposit(), grid()
    table = blocks.ore.spacing_study(samples, "CU", volumes={"quarter": (40, 40, 20), "year": (80, 80, 20)})
    by_volume = table.pivot(index="spacing", columns="volume", values="precision")
    assert (by_volume.diff().dropna() > 0).all(axis=None)
    assert (by_volume["year"] < by_volume["quarter"]).all()
    spacings = table.attrs["spacings"]
    meets = by_volume["quarter"] <= 0.15
    assert by_volume.index[meets].max() <= spacings["measured"] <= by_volume.index[~meets].min()
    assert "class" in blocks.ore.classify_by_spacing(samples, **spacings, inferred=500).cell_data


def planned(collars, depth=1):
    table = pd.DataFrame(collars, columns=list("xyz")).assign(hole=[f"P{n}" for n in range(len(collars))], depth=depth)
    return ov.read_drillholes(collar=table)


def test_holes_are_ranked_by_what_each_removes_after_those_before_it():
    random = np.random.default_rng(2)
    xyz = random.uniform(0, [400, 400, 0], (300, 3))
    xyz = xyz[np.abs(xyz[:, :2] - 200).max(axis=1) > 45]
    blocks = ov.block_grid(corner=(0, 0), size=(10, 10), shape=(40, 40))
    blocks["target"] = (np.abs(blocks.cell_centers().points[:, :2] - 200).max(axis=1) < 40).astype(int)
    collars = np.array([[190, 195, 0], [191, 196, 0], [222, 215, 0], [390, 10, 0.0]])
    table = blocks.ore.rank_holes(normal_samples(xyz), "CU", model=MODEL, planned=planned(collars), within="target")

    rows = table["hole"].str[1:].astype(int).tolist()
    assert (rows[1], rows[3]) == (2, 3)  # a twin of the first hole waits, and the far one is last
    target = square(2, 40, (161, 161))
    variances = np.array([kriging_variance(np.r_[xyz, collars[rows[:count]]], target) for count in range(5)])
    assert table["variance_reduction"].to_numpy() == pytest.approx(-np.diff(variances) / variances[0], abs=0.01)


def test_a_short_hole_goes_before_a_long_one_that_tells_no_more():
    holes = planned([[50, 50, 40], [50, 50.1, 400]], depth=[40, 400])
    table = grid().ore.rank_holes(deposit(), "CU", model=MODEL, planned=holes)
    assert table[["hole", "metres"]].to_numpy().tolist() == [["P0", 40], ["P1", 400]]


def test_proposed_holes_run_from_the_ground_to_the_base_of_the_target():
    blocks = grid()
    x, _, z = blocks.cell_centers().points.T
    blocks["year"] = np.where((x < 40) & (z > 20), 1, 2)
    table = blocks.ore.rank_holes(deposit(), "CU", model=MODEL, within="year", label=1, count=5)
    assert (table["x"] < 40).all()
    assert table[["z", "toe_z", "metres"]].drop_duplicates().to_numpy().tolist() == [[40, 20, 20]]
