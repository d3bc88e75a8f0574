"""The checks of a simulation against its samples and its model."""

import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import orevista as ov
from orevista.filters.datasets.simulated_domains import get_simulated_domains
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


def test_samples_are_weighted_by_the_blocks_that_are_checked():
    """A row of blocks runs past two samples, of which the first is nearest to a quarter of it. A third is far off."""
    samples = deposit()
    sims = grid().ore.simulate(samples, "CU", realizations=2)
    (domain,) = get_simulated_domains(sims, samples)
    lattice = domain.blocks.lattice
    row = domain.blocks.take(np.flatnonzero((domain.blocks.indices[:, 1:] == 0).all(axis=1)))
    length = len(row) * lattice.size[0]
    xyz = lattice.to_world(np.array([[0.1 * length, 1, 1], [0.4 * length, 1, 1], [9 * length, 1, 1]]))
    weights = replace(
        domain, blocks=row, samples=replace(domain.samples.take(np.arange(3)), xyz=xyz)
    ).weights_in_blocks(0)
    assert weights == pytest.approx([0.25, 0.75, 0], abs=4 * np.sqrt(0.25 * 0.75 / 50_000))


def test_the_comparison_has_a_row_for_each_class():
    samples = deposit()
    blocks = grid().ore.krige(samples, "CU")
    blocks["class"] = np.where(np.arange(blocks.n_cells) % 3, "inferred", "indicated")
    table = blocks.ore.compare_estimates(samples).query("axis == 'class'").set_index("class")
    for name in ("indicated", "inferred"):
        assert table.loc[name, "estimate"] == pytest.approx(blocks["CU_est"][blocks["class"] == name].mean())
