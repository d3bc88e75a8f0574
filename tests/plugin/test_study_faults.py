"""Misleading input gets the same right answer, error or warning through a study file as through Python."""

import itertools
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import pyvista as pv

import orevista as ov
from orevista.cli import main
from orevista.core.storage.documents import toml_items
from orevista.study.file import read_study
from orevista.study.pipeline import Pipeline
from support.builders import UTM, deposit, grid

CUBE = {"corner": [0, 0, 0], "size": [10, 10, 10], "shape": [10, 10, 10]}
BOX = {"corner": [0, 0, 0], "size": [20, 20, 10], "shape": [5, 5, 4]}
SIMULATE = {"krige": None, "simulate": {"variables": ["CU"], "realizations": 10}}


@pytest.fixture(autouse=True)
def in_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_samples(deposit().points, CU=deposit()["CU"], AU=deposit()["AU"])


def save_samples(xyz, names="xyz", **columns):
    pd.DataFrame(np.array(xyz, dtype=float), columns=list(names)).assign(**columns).to_csv("samples.csv", index=False)


def holes(assays, collar="hole,x,y,z\nA,0,0,100", survey=None, reading=None, **composite):
    """The sections that read these rows of text, and composite them."""
    tables = {"collar": collar, "assay": assays, "survey": survey or "hole,depth,azimuth,dip\nA,0,0,-90"}
    for name, text in tables.items():
        Path(f"{name}.csv").write_text(text)
    drillholes = {name: f"{name}.csv" for name in tables} | (reading or {})
    return {"samples": None, "drillholes": drillholes, "composite": {"length": 2} | composite}


def write_study(**changes):
    sections = {"samples": {"path": "samples.csv"}, "blocks": BOX, "krige": {"variables": ["CU"]}}
    sections |= {"grade_tonnage": {"density": 2.5, "cutoffs": [0]}} | changes
    lines = []
    for name, section in sections.items():
        if section is not None:
            lines += [f"[{name}]", *(toml_items({key: value}) for key, value in section.items())]
    Path("study.toml").write_text("\n".join(lines), encoding="utf-8")
    return Path("study.toml")


def result(role, **changes):
    """One dataset or table of the study, and all the warnings on the way to it."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ov.DataWarning)
        pipeline = Pipeline.of(read_study(write_study(**changes)))
        output = pv.wrap((pipeline.roles | pipeline.tables)[role].output)
    return output, " ".join(str(warning.message) for warning in caught)


def pattern(count, spacing, east=0, depths=(0,)):
    return [(east + spacing * i, spacing * j, z) for i, j in np.ndindex(count, count) for z in depths]


def test_declustering_ignores_empty_ground_and_step_out_holes():
    save_samples(pattern(10, 10) + pattern(5, 10, east=1000), CU=[1] * 100 + [2] * 25)
    samples, _ = result("samples", decluster={})
    assert np.average(samples["CU"], weights=samples["CU_weight"]) == pytest.approx(1.2, abs=0.03)
    save_samples(pattern(5, 25, depths=range(10)) + pattern(1, 0, 500, range(10)), CU=[1] * 250 + [5] * 10)
    samples, _ = result("samples", decluster={})
    assert samples["CU_weight"][250:].sum() / samples["CU_weight"].sum() < 0.08


@pytest.mark.parametrize(
    ("assays", "options", "mean"),
    [
        ("CU\nA,0,2,1\nA,2,4,1\nA,4,4.5,10", {}, 2),
        ("CU,SG\nA,0,1,20,4.5\nA,1,2,1,2.7", {"density": "SG"}, 12.875),
        ("CU\nA,0,1,8\nA,3,4,8", {"length": 4, "unassayed": 0}, 4),
    ],
)
def test_composites_keep_the_metal(assays, options, mean):
    samples, _ = result("samples", **holes(f"hole,from,to,{assays}", **options))
    assert np.average(samples["CU"], weights=samples["length"]) == pytest.approx(mean)


def test_codes_are_not_averaged_and_a_small_gap_in_the_domains_is_no_alarm():
    rows = "A,0,1,1,10\nA,1,2,2,30\nA,2,3.5,1,10\nA,3.5,4,3,40"
    samples, _ = result("samples", **holes(f"hole,from,to,CU,ROCK\n{rows}"))
    assert set(samples["ROCK"]) <= {10, 30, 40}
    rows = "A,0,20,1,ore\nA,20,20.5,1,\nA,20.5,40.5,1,ore"
    assert "100%" not in result("samples", **holes(f"hole,from,to,CU,zone\n{rows}", length=5, domain="zone"))[1]


def test_overlapping_surfaces_and_solids_and_thin_veins():
    def flagged(section, mesh, **options):
        mesh.save("mesh.vtp")
        blocks, _ = result("ground", blocks=CUBE, **{section: {"surface": "mesh.vtp", "name": "flag", **options}})
        return blocks["flag"].sum()

    west, east = (pv.Plane(center=(x, 50, 50), i_size=70, j_size=120) for x in (25, 75))
    assert flagged("flag_below", west.append_polydata(east)) == 500
    assert flagged("flag_inside", pv.Box((0, 60, 0, 40, 0, 40)).append_polydata(pv.Box((0, 40, 0, 60, 0, 60)))) == 176
    assert flagged("flag_inside", pv.Box((3, 7, 0, 40, 0, 40)), partial=True) == pytest.approx(6.4, rel=0.02)


def test_a_single_precision_surface_is_warned_of():
    pv.Box((0, 4, 7e6 + 2.2, 7e6 + 3.3, 0, 4)).save("vein.stl")
    blocks = {"corner": [0, 7e6, 0], "size": [1, 0.25, 1], "shape": [4, 40, 4]}
    assert "float32" in result("ground", blocks=blocks, flag_inside={"surface": "vein.stl"})[1]


def test_a_hidden_first_block_is_only_a_hidden_block():
    blocks = grid()
    blocks["vtkGhostType"] = np.uint8(32) * (np.arange(100) == 0).astype(np.uint8)
    blocks.save("blocks.vti")
    pv.Box((-1, 101, -1, 101, -1, 41)).save("all.stl")
    curves, _ = result("grade_tonnage", blocks={"path": "blocks.vti"}, flag_inside={"surface": "all.stl"})
    assert curves["tonnes"][0] == 99 * 4000 * 2.5


@pytest.mark.parametrize("role", ["blocks", "panels"])
def test_samples_far_from_the_blocks(role):
    save_samples((deposit().points + UTM)[:, [1, 0, 2]], CU=deposit()["CU"])
    conditioning = {"uniform_conditioning": {"panel": [100, 100, 20], "variables": ["CU"]}} if role == "panels" else {}
    assert "swapped" in result(role, blocks=BOX | {"corner": UTM}, **conditioning)[1]


def test_elevation_does_not_count_among_flat_blocks():
    estimates = []
    for slope in (0, 0.4):
        xy = 25 + 50 * np.array(list(np.ndindex(5, 5)))
        save_samples(np.c_[xy, 300 * bool(slope) + slope * xy[:, 0]], CU=1 + xy[:, 0] // 50)
        estimates.append(result("blocks", blocks={"corner": [0, 0], "size": [50, 50], "shape": [5, 5]})[0]["CU_est"])
    np.testing.assert_allclose(*estimates)


@pytest.mark.parametrize(
    ("collar", "assays", "warning"),
    [
        ("hole,x,y,z\nA,121.4012,-30.7013,400\nB,121.4105,-30.7108,410", "A,0,100,1\nB,0,100,1", "degrees"),
        ("hole,x,y,z,EOH\nA,0,0,100,50", "A,0,48,1\nA,48,500,1", "hole 'A' runs to 500, but ends at 50"),
        ("hole,x,y,z\nA,615850,5846925,400\nB,615900,5846925,400\nC,0,0,0", "A,0,9,1\nB,0,9,1\nC,0,9,1", "dummy"),
    ],
)
def test_collars_that_cannot_be_right(collar, assays, warning):
    survey = "hole,depth,azimuth,dip\n" + "\n".join(f"{row[0]},0,0,-60" for row in collar.splitlines()[1:])
    _, message = result("logs", **holes(f"hole,from,to,CU\n{assays}", collar, survey))
    assert warning in message


def test_missing_codes_are_no_detection_limits_and_a_choice_of_azimuths_is_named():
    rows = "".join(f"A,{n},{n + 1},{grade}\n" for n, grade in enumerate([1.2, -0.01, -9999, -5555, 0.8]))
    survey = "hole,depth,Azimuth,Azimuth_Grid,dip\nA,0,10,12,-60"
    sections = holes(f"hole,from,to,CU\n{rows}", survey=survey, reading={"negatives": "detection_limit"})
    logs, message = result("logs", **sections)
    np.testing.assert_allclose(logs["CU"], [1.2, 0.005, np.nan, np.nan, 0.8])
    assert "Azimuth_Grid" in message


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"blocks": {"path": "filled.vti"}}, "share from 0 to 1"),
        (SIMULATE | {"simulate": {"variables": ["CU"], "blast_holes": {"spacing": 5, "error": 10}}}, "per cent"),
        (SIMULATE | {"classify_by_volume": {"quarter": [20] * 3, "year": [40] * 3, "precision": 15}}, "per cent"),
        (SIMULATE | {"classify_by_cv": {"thresholds": [15, 30]}}, "per cent"),
        ({"samples": {"path": "rich.csv"}, "grade_tonnage": {"density": 2.5, "units": {"CU": "%"}}}, "whole rock"),
        ({"equivalent_grade": {"equivalences": {"CU": 1}, "recoveries": {"CU": 0.45}}}, "recoveries go with prices"),
        ({"net_smelter_return": {"prices": {"CU": "4/lb"}, "units": {"CU": "%"}, "recoveries": {"CU": 45}}}, "is 45"),
        ({"blocks": {"path": "negative.vti", "negatives": "error"}}, "is -1"),
        (SIMULATE | {"simulate": {"variables": ["CU"], "store": "nosuch://bucket/sims"}}, "'nosuch://bucket/sims'"),
        (
            SIMULATE | {"simulate": {"variables": ["CU"], "max_blocks": 100_000}, "blocks": CUBE | {"shape": [20] * 3}},
            "Lower max_blocks",
        ),
    ],
)
def test_impossible_figures_are_refused(sections, message, capsys):
    for name, arrays in {"filled": {"block_fill": 40.0}, "negative": {"AU": -1.0}}.items():
        blocks = grid()
        blocks.cell_data.update({array: np.full(100, value) for array, value in arrays.items()})
        blocks.save(f"{name}.vti")
    pd.read_csv("samples.csv").eval("CU = 4500 * CU").to_csv("rich.csv", index=False)
    assert main(["run", str(write_study(**sections))]) == 2
    assert message in capsys.readouterr().err


def test_one_model_has_no_spread_and_kriging_can_ask_for_enough_samples():
    assert "no spread" in result("global_risk", global_risk={})[1]
    blocks, _ = result("blocks", krige={"variables": ["CU"], "radius": 12, "min_samples": 3})
    assert np.array_equal(np.isnan(blocks["CU_est"]), blocks["CU_samples"] < 3)


def test_ounces_a_ton():
    curves, _ = result("grade_tonnage", grade_tonnage={"density": 0.08, "cutoffs": [0], "units": {"CU": "oz/ton"}})
    assert curves["CU_metal"][0] == pytest.approx(curves["tonnes"][0] * curves["CU_grade"][0])


@pytest.mark.filterwarnings("ignore:.*cannot hold the settings")
@pytest.mark.parametrize("suffix", ["vti", "omf", "csv"])
def test_missing_codes_work_on_every_format_of_blocks(suffix):
    blocks = grid()
    blocks["SG"] = np.append([-9, -1], np.full(98, 2.7))
    blocks.ore.write(f"blocks.{suffix}")
    ground, _ = result("ground", blocks={"path": f"blocks.{suffix}", "missing": [-9], "negatives": "missing"})
    assert np.isnan(ground["SG"]).sum() == 2


def test_workbooks_with_bare_formulas_and_per_cent_formats():
    book = openpyxl.Workbook()
    for row in [["x", "y", "z", "CU", "AU"], [0, 0, 0, "=1+2", 0.012], [9, 0, 0, 2, 0.012]]:
        book.active.append(row)
    book.active["E2"].number_format = book.active["E3"].number_format = "0.0%"
    book.save("book.xlsx")
    _, message = result("samples", samples={"path": "book.xlsx"})
    assert "formula" in message
    assert "per cent" in message


def test_tables_as_people_save_them():
    Path("samples.csv").write_text("x;y;z;CU;Порода\n1;2;3;1;гранит\n4;5;6;2;сланец\n", "cp1251")
    samples, message = result("samples")
    assert "Порода" in samples.array_names
    assert "encoding='cp1251'" in message
    save_samples(deposit().points, ["East", "North", "AHD"], CU=np.append([-998] * 3, deposit()["CU"][3:]))
    samples, message = result("samples")
    assert np.array_equal(samples.points, deposit().points)
    assert "-998" in message
    Path("model.csv").write_text("EAST,NORTH,RL,_EAST,_NORTH,_RL,AU\n105,205,305,10,10,10,1\n112.5,202.5,302.5,5,5,5,2")
    assert result("ground", blocks={"path": "model.csv"})[0].volume == pytest.approx(1125)


@pytest.mark.filterwarnings("ignore:.*cannot hold the settings")
def test_a_store_keeps_its_realizations_and_follows_links_and_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    Path("disk").mkdir()
    Path("link").symlink_to("disk")
    for count in (6, 2):
        simulate = {"variables": ["CU"], "realizations": count, "store": "~/link"}
        sims, _ = result("sims", krige=None, simulate=simulate)
        assert len(sims.ore.grade_tonnage("CU", cutoffs=0, density=1)) == count
    assert len(result("ground", blocks={"path": "disk"})[0].ore.grade_tonnage("CU", cutoffs=0, density=1)) == 6
    grid(shape=(2, 2, 2)).ore.write("disk/eight.csv")
    assert result("ground", blocks={"path": "disk/eight.csv"})[0].n_cells == 8


def test_uniform_conditioning_takes_the_model_that_it_fitted():
    random = np.random.default_rng(0)
    scores = random.normal(size=(16, 30, 2))
    for depth in range(1, 30):
        scores[:, depth] = 0.5 * scores[:, depth - 1] + 0.75**0.5 * scores[:, depth]
    copper, other = scores.reshape(-1, 2).T
    xyz = list(itertools.product(range(15, 120, 30), range(15, 120, 30), range(1, 60, 2)))
    save_samples(xyz, CU=np.exp(0.6 * copper), AU=np.exp(0.6 * (0.7 * copper + 0.51**0.5 * other)))
    sections = {"krige": None, "uniform_conditioning": {"variables": ["CU", "AU"], "panel": [30, 30, 10]}}
    panels, _ = result("panels", blocks={"corner": [0, 0, 0], "size": [10, 10, 5], "shape": [12] * 3}, **sections)
    assert np.isfinite(panels["AU_content"]).all()


def test_a_database_check_gives_one_line_for_each_kind_of_fault(capsys):
    rows = "".join(f"A,{n},{n + 1},-0.5\n" for n in range(500))
    assert main(["check", str(write_study(**holes(f"hole,from,to,CU\n{rows}")))]) == 2
    assert len(capsys.readouterr().out.splitlines()) < 10


@pytest.mark.parametrize(
    ("flag", "others", "is_unused"),
    [
        ({}, {}, True),
        ({"keep": ["samples"]}, {}, True),
        ({"name": "samples"}, {}, True),  # a word in the name of a file
        ({"keep": ["blocks"]}, {}, False),
        ({"name": "block_fill", "partial": True}, {}, False),
        ({}, {"resource_table": {"within": "inside"}}, False),
        ({"name": "zone", "label": "ore"}, {"krige": {"variables": ["CU"], "domain": "zone"}}, False),
    ],
)
def test_a_wireframe_that_limits_nothing_is_warned_of(flag, others, is_unused, capsys):
    pv.Box((-1, 50, -1, 101, -1, 41)).save("ore.stl")
    assert main(["run", str(write_study(flag_inside={"surface": "ore.stl"} | flag, **others))]) == 0
    assert ("ore.stl does not limit the resource" in capsys.readouterr().err) == is_unused


def test_a_thin_vein_counts_blocks_by_their_share_and_samples_whole():
    pv.Box((-1, 30, -1, 101, -1, 41)).save("ore.stl")
    flag = {"surface": "ore.stl", "name": "block_fill", "partial": True, "keep": ["blocks", "samples"]}
    blocks, _ = result("blocks", flag_inside=flag)
    samples, _ = result("samples", flag_inside=flag)
    assert blocks["block_fill"].sum() * 20 * 20 * 10 == pytest.approx(30 * 100 * 40)
    assert samples.n_points == np.count_nonzero(deposit().points[:, 0] < 30)


def test_a_wireframe_that_one_of_its_sections_uses_is_not_warned_of(capsys):
    pv.Box((-1, 30, -1, 101, -1, 41)).save("ore.stl")
    path = write_study()
    section = '\n[[flag_inside]]\nsurface = "ore.stl"\nkeep = ["{}"]'
    path.write_text(path.read_text() + section.format("blocks") + section.format("samples"))
    assert main(["run", str(path)]) == 0
    assert "does not limit" not in capsys.readouterr().err


@pytest.mark.parametrize(
    ("call", "options"), [("krige", {}), ("inverse_distance", {}), ("simulate", {"realizations": 1})]
)
def test_an_estimate_that_is_not_told_of_its_domains_is_warned_of(call, options):
    solid = pv.Box((-1, 50, -1, 101, -1, 41))
    samples = deposit().ore.flag_inside(solid, name="zone", label="ore")
    blocks = ov.block_grid(**BOX).ore.flag_inside(solid, name="zone", label="ore").ore.keep("zone")
    estimate = getattr(blocks.ore, call)
    with pytest.warns(ov.DataWarning, match='Give domain="zone"'):
        estimate(samples, "CU", **options)
    estimate(samples.ore.keep("zone"), "CU", **options)  # any warning fails a test


def test_a_metal_with_no_unit_beside_one_that_has_one_is_warned_of():
    blocks = grid()
    blocks["CU_est"] = blocks["NI_est"] = np.ones(blocks.n_cells)
    with pytest.warns(ov.DataWarning, match="no unit for 'NI'"):
        table = blocks.ore.resource_table("CU", cutoff=0, density=2.5, units={"CU": "%"})
    assert table["NI_metal"][0] == pytest.approx(100 * table["CU_metal"][0])
