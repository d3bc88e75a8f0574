"""The plots show the numbers that they are given."""

import io

import numpy as np
import pytest
from matplotlib.image import imread
from matplotlib.text import Text

from orevista import plots
from orevista.plots import fonts
from orevista.plots.pixels import to_png
from support.builders import MODEL, UTM, deposit, grid


def test_the_section_shows_the_blocks_where_they_are():
    sims = grid(UTM)
    centres = sims.cell_centers().points - UTM
    sims["CU_sim"] = np.outer(centres @ [1, 0, 0.01] + 90_000 * (centres[:, 1] == 70), [1, 3])
    axes = plots.section(sims).axes[0]
    edges = axes.collections[0].get_coordinates()
    middles = (edges[1:, 1:] + edges[:-1, :-1]) / 2 - UTM[[0, 2]]
    assert np.asarray(axes.collections[0].get_array()) == pytest.approx(90_000 + np.asarray(middles) @ [1, 0.01])


def test_the_curves_show_the_median():
    curves = grid().ore.simulate(deposit(), "CU", model=MODEL, realizations=5).ore.grade_tonnage("CU", density=1)
    (line,) = (line for line in plots.grade_tonnage(curves).axes[0].lines if line.get_label() == "P50")
    assert line.get_ydata() == pytest.approx(curves.groupby("cutoff")["tonnes"].median().to_numpy())


def test_variograms_get_a_panel_per_direction_and_pair_of_variables():
    figure = plots.variograms(deposit().ore.variogram(["CU", "AU"], model=MODEL, directions=["omni", 45]))
    assert [axes.get_title() for axes in figure.axes] == ["CU", "AU", "CU × AU", "", "", ""]


def test_a_reports_picture_is_the_one_that_matplotlib_saves():
    table = deposit().ore.histograms(["CU", "AU"])
    saved = io.BytesIO()
    plots.histograms(table).savefig(saved)
    saved.seek(0)
    figure = plots.histograms(table)
    canvas = figure.canvas
    assert np.array_equal(imread(io.BytesIO(to_png(figure))), imread(saved))
    assert figure.canvas is canvas


@pytest.mark.filterwarnings("error:Glyph")
@pytest.mark.parametrize("name", ["медь", "铜品位"])
def test_pictures_show_names_in_other_scripts(need, name):
    need(fonts._family_with(name[0]), "no font has these letters")
    samples = deposit()
    samples[name] = samples["CU"]
    figure = plots.histograms(samples.ore.histograms(name))
    figure.savefig(io.BytesIO())
    assert any(name in text.get_text() for text in figure.findobj(Text))
