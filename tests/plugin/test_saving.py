"""Saving connected filters as a study file, with no ParaView."""

import pandas as pd
import pytest
import pyvista as pv

import orevista as ov
from orevista import filters
from orevista.core.risk.classification import CLASSES
from orevista.report import WriteReport
from orevista.study.file import read_study
from orevista.study.saving import save_study
from support.builders import deposit


def connected(algorithm, *sources):
    for port, source in enumerate(sources):
        algorithm.SetInputConnection(port, source.GetOutputPort())
    return algorithm


def saved(folder, last, *others):
    last.Update()
    save_study(last, others, folder / "saved.toml")
    return read_study(folder / "saved.toml")


@pytest.fixture
def samples(tmp_path):
    pd.DataFrame(deposit().points, columns=list("xyz")).assign(CU=deposit()["CU"]).to_csv(
        tmp_path / "samples.csv", index=False
    )
    return filters.ReadSamples(path=tmp_path / "samples.csv")


@pytest.fixture
def sims(samples):
    blocks = filters.BlockGrid(corner=(0, 0, 0), size=(20, 20, 10), shape=(5, 5, 4))
    return connected(filters.Simulate(variables=["CU"], realizations=2), blocks, samples)


def test_keeping_only_some_classes_is_refused(sims, samples, tmp_path):
    classed = connected(filters.ClassifyBySpacing(measured=15, indicated=20, inferred=60), sims, samples)
    every_class = connected(filters.Keep(array="class", labels=CLASSES), classed)
    assert saved(tmp_path, every_class).cutting_steps == {"classify_by_spacing"}
    one_class = connected(filters.Keep(array="class", labels=["indicated"]), classed)
    with pytest.raises(ov.InputError, match="keeps every classified block"):
        saved(tmp_path, one_class)


def test_a_density_that_only_the_study_would_give_is_warned_of(sims, tmp_path):
    larger = connected(filters.Reblock(size=(100, 100, 20)), sims)
    curves = connected(filters.GradeTonnage(by="CU", density=2.5), larger)
    with pytest.warns(ov.DataWarning, match="Reblock has no density"):
        saved(tmp_path, larger, curves)


def test_the_report_keeps_a_density_that_differs_from_that_of_the_curves(sims, samples, tmp_path):
    curves = connected(filters.GradeTonnage(by="CU", density=2.5), sims)
    report = connected(WriteReport(path=tmp_path / "report.html", density=3), sims, samples)
    steps = saved(tmp_path, sims, curves, report).steps
    assert (steps["grade_tonnage"].density, steps["resource_table"].density) == (2.5, 3)


def test_the_periods_of_the_report_are_saved(samples, tmp_path):
    blocks = ov.block_grid(corner=(0, 0, 0), size=(20, 20, 20), shape=(5, 5, 2))
    blocks["year"] = [1] * 25 + [2] * 25
    blocks.ore.write(tmp_path / "years.vti")
    reader = filters.ReadBlocks(path=tmp_path / "years.vti")
    sims = connected(filters.Simulate(variables=["CU"], realizations=3), reader, samples)
    options = {"density": 3, "cutoff": 1, "periods": "year", "targets": {"tonnes": 1e5}}
    report = connected(WriteReport(path=tmp_path / "report.html", **options), sims, samples)
    periods = saved(tmp_path, sims, report).steps["period_risk"]
    assert (periods.periods, periods.cutoff, periods.targets) == ("year", 1, {"tonnes": 1e5})


def test_a_value_may_be_added_after_the_classes(sims, samples, tmp_path):
    classes = connected(filters.ClassifyBySpacing(measured=10, indicated=50, inferred=500), sims, samples)
    valued = connected(filters.NetSmelterReturn(prices={"CU": "4/lb"}, units={"CU": "%"}), classes)
    assert {"classify_by_spacing", "net_smelter_return"} <= set(saved(tmp_path, valued).steps)
    larger = connected(filters.Reblock(size=(40, 40, 20), density=1), classes)
    with pytest.raises(ov.InputError, match="cannot run Classify By Spacing where"):
        saved(tmp_path, larger)


def test_a_surface_from_file_open_is_saved_as_a_surface(samples, tmp_path):
    pv.Box((-1, 60, -1, 101, -1, 41)).triangulate().ore.write(tmp_path / "ore.dxf")
    blocks = filters.BlockGrid(corner=(0, 0, 0), size=(20, 20, 10), shape=(5, 5, 4))
    flagged = connected(filters.FlagInside(), blocks, filters.ReadFile(path=tmp_path / "ore.dxf"))
    kept = connected(filters.Keep(array="inside"), flagged)
    study = saved(tmp_path, connected(filters.Simulate(variables=["CU"], realizations=2), kept, samples))
    assert [(step.surface.name, step.keep) for step in study.surface_steps] == [("ore.dxf", ("blocks",))]
