"""The checks of a simulation against its samples and its model."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import orevista as ov
from support.builders import deposit, grid

pytestmark = pytest.mark.filterwarnings("ignore::orevista.DataWarning")

BENCHMARK = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "benchmarks" / "checks.py"))


@pytest.mark.parametrize(("fault", "check"), BENCHMARK["FAULTS"].items())
def test_a_planted_fault_fails_its_check(fault, check):
    assert BENCHMARK["failed"](0, fault)[check]


@pytest.mark.slow
@pytest.mark.parametrize(
    "options",
    [
        {"joint": "ppmt"},
        {"constraints": "CU + AU <= 99"},
        {"transform": "hermite", "domain": "zone"},
        {"realizations": 1},
    ],
)
def test_every_kind_of_simulation_can_be_checked_after_a_threshold(options):
    samples = deposit(300)
    blocks = grid(size=(10, 10, 10), shape=(10, 10, 4))
    for data, xyz in ((samples, samples.points), (blocks, blocks.cell_centers().points)):
        data["zone"] = np.where(xyz[:, 0] < 50, "a", "b")
        data["height"] = xyz[:, 2]
    samples["AU"][:30] = np.nan
    sims = blocks.ore.simulate(samples, ["CU", "AU"], **{"realizations": 5, "keep_points": 500} | options)
    verdicts = sims.threshold(10, scalars="height").ore.check(samples)
    assert {"histograms", "correlations", "model", "swaths", "accuracy"} <= set(verdicts["check"])
    assert np.isfinite(verdicts[["gap", "tolerance"]].to_numpy()).all()


def test_the_regularised_model_in_grades_is_that_of_unconditional_blocks():
    """The samples are far away, so they give the histogram and nothing else."""
    model = ov.Model("CU", [ov.Nugget(0.3), ov.Spherical(0.7, 25)])
    samples = deposit(shift=(1e4, 0, 0))
    blocks = grid(size=(10, 10, 10), shape=(20, 20, 10))
    sims = blocks.ore.simulate(samples, "CU", model=model, method="turning_bands", realizations=20)
    table = sims.ore.check_variograms(samples)
    errors = (table["high"] - table["low"]) / 3.29 / np.sqrt(20)  # P5 to P95 spans 3.29 standard deviations
    assert (np.abs(table["gamma"] - table["model"]) < 4.5 * errors).all()


@pytest.mark.slow
def test_among_fourteen_domains_a_bias_in_the_richest_fails_and_a_sound_run_does_not():
    assert BENCHMARK["with_many_domains"](0).to_dict() == {"sound": False, "biased": True}


def test_an_estimate_is_set_beside_the_plain_ones():
    samples = deposit()
    blocks = grid().ore.krige(samples, "CU").ore.nearest_neighbour(samples, "CU").ore.inverse_distance(samples, "CU")
    table = blocks.ore.compare_estimates(samples)
    columns = {"estimate": "CU_est", "nn": "CU_nn", "idw": "CU_idw"}
    for column, array in columns.items():
        assert table.query("axis == 'all'")[column].item() == pytest.approx(blocks[array].mean())
        np.testing.assert_allclose(
            table.query("axis == 'elevation'")[column], blocks[array].reshape(4, -1).mean(axis=1)
        )
    assert len(ov.plots.compared_estimates(table).axes) == 3
