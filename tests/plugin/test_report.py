"""Reports, as a browser shows them."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
import pyvista as pv
from playwright.sync_api import sync_playwright

import orevista as ov
from orevista.cli import main
from orevista.report.chapters.extrapolation import distances_from_data, spread_outliers
from orevista.report.chapters.samples_chapter import _top_cuts
from orevista.report.chapters.summary_chapter import _basis
from orevista.report.context import Context, Request
from support.builders import MODEL, cloud, deposit, grid


@pytest.fixture(scope="module")
def browser_text(need):
    """A function that opens a report in Chromium and returns its text.

    It first asserts that the page has no errors, makes no outside request, and loads eight pictures or more.
    """
    program = shutil.which("chromium")
    need(program, "Chromium is not installed")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)

        def text_of(path):
            page = browser.new_page()
            faults = []

            def note_outside_request(request):
                if request.url != path.as_uri() and not request.url.startswith("data:"):
                    faults.append(request.url)

            page.on("request", note_outside_request)
            for event in ("console", "pageerror"):
                page.on(event, lambda message: faults.append(str(message)))
            page.goto(path.as_uri())
            widths = page.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
            assert not faults
            assert len(widths) >= 8
            assert min(widths) > 0
            return page.inner_text("body")

        yield text_of
        browser.close()


@pytest.mark.slow
def test_the_demos_report(browser_text, tmp_path):
    assert main(["demo", "--out", str(tmp_path)]) == 0
    text = browser_text(tmp_path / "report.html")
    assert (
        text.index("At a cut-off of 0.3 % CU")
        < text.index("Measured + Indicated")
        < text.index("Verdicts")
        < text.index("Every step")
    )
    assert "competent person" in text
    assert "none failed" in text


def test_a_flat_study_with_no_density_or_holes_reports_volumes(browser_text, data, tmp_path):
    samples = ov.read_samples(data / "walker_lake" / "sample.csv")
    sims = ov.block_grid(corner=(0.5, 0.5), size=(10, 10), shape=(26, 30)).ore.simulate(samples, "V")
    assert "are volumes" in browser_text(sims.ore.report(samples, tmp_path / "a.html"))


@pytest.mark.slow
def test_names_stay_text(browser_text, tmp_path):
    names = ["<img src=x>", "$x^$", "=1+1"]
    base = deposit(300)
    blocks = grid()
    samples = cloud(base.points, **{names[0]: base["CU"], names[1]: base["AU"]})
    for data, xyz in ((samples, samples.points), (blocks, blocks.cell_centers().points)):
        data["{{7*7}}"] = np.array(names)[np.digitize(xyz[:, 0], [40, 80])]
    sims = blocks.ore.simulate(samples, names[:2], domain="{{7*7}}", realizations=5, keep_points=300)
    text = browser_text(sims.ore.report(samples, tmp_path / "a.html", periods="{{7*7}}", title="</title><script>"))
    assert all(name in text for name in [*names, "{{7*7}}", "</title><script>"])
    ov.write_table(sims.ore.statistics(names[:2], domain="{{7*7}}"), tmp_path / "a.csv")
    assert set(pd.read_csv(tmp_path / "a.csv")["domain"]) == {"<img src=x>", "$x^$", "'=1+1"}


def test_one_block_one_variable_and_one_realization_have_a_report(tmp_path):
    sims = grid(shape=(1, 1, 1)).ore.simulate(deposit(), "CU", model=MODEL, realizations=1)
    assert "Not classified" in sims.ore.report(deposit(), tmp_path / "a.html").read_text()


@pytest.mark.parametrize("is_planted", [False, True])
def test_an_outlier_that_whole_blocks_take_is_on_the_first_page(is_planted):
    base = deposit()
    xyz = base.points[base.points[:, 0] < 70]
    grades = 1 + xyz[:, 0] / 100
    if is_planted:  # alone, at the end of a trend
        xyz, grades = np.vstack([xyz, [80, 50, 20]]), np.append(grades, 9)
    samples = cloud(xyz, CU=grades)
    sims = grid().ore.simulate(samples, "CU", model=ov.Model("CU", [ov.Nugget(0.01), ov.Cubic(1, 150)]), realizations=5)
    context = Context(Request(sims, samples, None, None, {}))
    assert len(list(spread_outliers(context))) == is_planted


@pytest.mark.filterwarnings("ignore:.*far from data")
def test_the_share_of_metal_beyond_the_holes_is_that_of_the_flagged_blocks():
    samples = deposit()
    sims = grid(shape=(8, 5, 4)).ore.drill_spacing(samples).ore.simulate(samples, "CU", model=MODEL, realizations=3)
    (table,) = distances_from_data(Context(Request(sims, samples, None, None, {"density": 2}, cutoff=0)))
    share = sims["CU_sim"][sims["extrapolation"] > 0].sum() / sims["CU_sim"].sum()
    assert 0.2 < share < 0.6
    assert float(table.rows[0][-1].rstrip("%")) == pytest.approx(100 * share, abs=1)  # both are rounded


def test_the_top_cuts_of_every_step_are_listed():
    samples = deposit().ore.top_cut({"CU": 2.5}).ore.top_cut({"AU": 2})
    sims = grid().ore.simulate(samples, ["CU", "AU"], model=MODEL, realizations=2)
    context = Context(Request(sims, samples, None, None, {"density": 2, "units": None}, cutoff=0))
    assert _basis(context)["Top cuts"] == "CU at 2.5; AU at 2"
    applied = next(_top_cuts(context))
    assert [row[0] for row in applied.rows] == ["CU", "AU"]


def test_samples_with_no_domain_are_warned_of_once_on_the_first_page(tmp_path):
    samples = deposit()
    samples["zone"] = np.where(np.arange(samples.n_points) % 7, "ore", "")
    samples["CU"][::14] = np.nan  # so that the steps count them differently
    blocks = grid()
    blocks["zone"] = np.full(blocks.n_cells, "ore")
    with pytest.warns(ov.DataWarning, match="no domain"):
        samples = samples.ore.top_cut({"CU": 9}, domain="zone")
    with pytest.warns(ov.DataWarning, match="no domain"):
        sims = blocks.ore.simulate(samples, ["CU", "AU"], domain="zone", model=MODEL, realizations=3)
    page = sims.ore.report(samples, tmp_path / "report.html").read_text(encoding="utf-8")
    assert len(re.findall(r'class="alert">Left out', page)) == 1


def test_a_density_by_the_cubic_metre_in_feet_is_warned_of_outside_the_report_too(tmp_path):
    sims = grid(shape=(1, 1, 1)).ore.simulate(deposit(), "CU", model=MODEL, realizations=1)
    with pytest.warns(ov.DataWarning, match="the rock weighs 95.3 t/m³"):
        sims.ore.report(deposit(), tmp_path / "report.html", density=2.7, length_unit="ft")


def test_local_axes_and_wireframes_are_named(tmp_path):
    pv.Box(bounds=(-9, 200, -9, 200, -9, 200)).triangulate().save(tmp_path / "stock.stl")
    blocks = grid().ore.flag_inside(ov.read_surface(tmp_path / "stock.stl")).ore.axes_around(centre=(50, 50))
    samples = deposit()
    sims = blocks.ore.simulate(samples, "CU", model=MODEL, local_axes=True, realizations=3)
    page = sims.ore.report(samples, tmp_path / "report.html").read_text(encoding="utf-8")
    assert "inside the wireframe stock.stl" in page
    assert "count from each block&#39;s own axes" in page


def test_a_wireframe_is_not_credited_with_blocks_that_lie_outside_it(tmp_path):
    blocks = grid().ore.flag_inside(pv.Box(bounds=(-9, 50, -9, 200, -9, 200)))
    samples = deposit()
    sims = blocks.ore.simulate(samples, "CU", model=MODEL, realizations=3)
    assert "not limited to a wireframe" in sims.ore.report(samples, tmp_path / "report.html").read_text("utf-8")
