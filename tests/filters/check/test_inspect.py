"""The section and the curves by which realizations are inspected."""

import numpy as np
import pytest

import orevista as ov
from support.builders import MODEL, deposit, grid


@pytest.fixture(scope="module")
def sims():
    return grid().ore.simulate(deposit(), ["CU", "AU"], model=MODEL, realizations=6)


def test_a_section_has_one_layers_grades_and_the_samples_near_it(sims):
    section = sims.ore.section(deposit(), variable="AU", across="z", at=15, index=4)
    layer = sims["AU_sim"][25:50]
    assert section["AU_sim"][-25:].tolist() == layer[:, 4].tolist()
    assert section["AU_std"][-25:] == pytest.approx(layer.std(axis=1, ddof=1), rel=1e-5)
    assert set(section["AU_mean"][:-25]) <= set(deposit()["AU"][np.abs(deposit().points[:, 2] - 15) <= 10])
    assert section.n_verts > 0


def test_every_realization_has_its_three_curves_with_no_option_set(sims):
    table = sims.ore.inspect(deposit())
    assert table.groupby("chart")["realization 5"].count().min() > 0
    swath = table.query("chart == 'swath' and variable == 'CU' and axis == 'elevation'")
    assert swath["realization 2"].to_numpy() == pytest.approx(sims["CU_sim"][:, 2].reshape(4, 25).mean(axis=1), 1e-5)
    titles = [axes.get_title() for axes in ov.plots.inspection(table, variable="AU").axes]
    assert titles[0].startswith("Histogram of AU")
