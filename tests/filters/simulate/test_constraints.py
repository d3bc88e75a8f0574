"""Simulating grades under sum and fraction constraints."""

import numpy as np
import pytest

import orevista as ov
from support.builders import cloud, grid, oxides

pytestmark = pytest.mark.filterwarnings("ignore::orevista.DataWarning")

NAMES = ["FE", "SIO2", "CUT", "CUS"]
CONSTRAINTS = ["CUS <= CUT", "1.43 FE + SIO2 + CUT <= 100"]


def share_broken(points):
    """The share of the simulated values that are negative or break a constraint."""
    values = [points[f"{name}_sim"].astype(float) for name in NAMES]
    iron, silica, total, soluble = values
    valid = (np.min(values, axis=0) >= 0) & (soluble <= total) & (1.43 * iron + silica + total <= 100)
    return np.mean(~valid)


@pytest.mark.parametrize(("joint", "method"), [("lmc", "turning_bands"), ("maf", "sequential"), ("ppmt", "sequential")])
@pytest.mark.parametrize("heterotopic", [False, True])
def test_no_point_breaks_a_constraint_and_the_means_stay(joint, method, heterotopic):
    samples = oxides()
    if heterotopic:
        samples["CUT"][:15] = samples["CUS"][10:60] = samples["SIO2"][100:120] = np.nan
    sims = grid().ore.simulate(
        samples, NAMES, joint=joint, method=method, constraints=CONSTRAINTS, realizations=20, keep_points=5000
    )
    assert share_broken(sims.ore.kept_points()) == share_broken(sims) == 0
    for name in NAMES:  # the blocks and the samples cover the same box, so they differ by a sampling error
        assayed = ~np.isnan(samples[name])
        grades = samples[name][assayed]
        weights = samples.ore.decluster(name)[f"{name}_weight"][assayed]
        standard_error = grades.std() / len(grades) ** 0.5
        assert sims[f"{name}_sim"].mean() == pytest.approx(np.average(grades, weights=weights), abs=3 * standard_error)


def test_without_the_option_many_points_break_the_constraints():
    assert share_broken(grid().ore.simulate(oxides(), NAMES, realizations=5, keep_points=5000).ore.kept_points()) > 0.1


def test_a_part_whose_whole_was_not_measured_still_conditions():
    blocks = grid(shape=(6, 5, 5))
    grades = oxides()
    total_copper = np.where(np.arange(150) < 20, np.nan, grades["CUT"])
    samples = cloud(blocks.cell_centers().points, CUT=total_copper, CUS=grades["CUS"])
    sims = blocks.ore.simulate(
        samples, ["CUT", "CUS"], constraints="CUS <= CUT", discretization=(1, 1, 1), realizations=30
    )
    assert np.median(sims["CUS_sim"], axis=1) == pytest.approx(samples["CUS"], abs=0.02)  # through tables with ties
    assert sims["CUT_sim"][:20].std(axis=1).min() > 0


def test_a_model_must_be_of_the_ratios():
    options = {"constraints": "CUS <= CUT", "realizations": 3}
    with pytest.raises(ov.InputError, match="no variable 'CUS_ratio'"):
        grid().ore.simulate(oxides(), NAMES[2:], model=oxides().ore.fit_model(NAMES[2:]), **options)
    model = oxides().ore.log_ratios(NAMES[2:], constraints="CUS <= CUT").ore.fit_model(["CUT", "CUS_ratio"])
    assert grid().ore.simulate(oxides(), NAMES[2:], **options).ore.model() == model


def test_a_constant_part_counts_towards_its_whole():
    samples = oxides()
    samples["CUT"] = np.full(150, samples["CUT"].min())
    samples["CUS"] = np.zeros(150)
    sims = grid().ore.simulate(samples, NAMES, constraints=CONSTRAINTS, realizations=5, keep_points=2000)
    assert share_broken(sims.ore.kept_points()) == 0
