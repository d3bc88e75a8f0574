"""Drafting a study from a folder of tables."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
import pyvista as pv

from orevista.cli import main
from orevista.demo.porphyry import drill
from orevista.study.file import read_study
from orevista.study.pipeline import Pipeline


@pytest.fixture(scope="module")
def tables():
    """A part of the demo's, with names that tell nothing."""
    tables = drill()
    holes = tables["collar"]["HOLE"][::3]
    return {f"t{n}": table[table["HOLE"].isin(holes)] for n, table in enumerate(tables.values())}


def drafted(folder, tables, *options):
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    assert main(["init", str(folder), *options]) == 0
    return read_study(folder / "study.toml")


def test_tables_variables_units_and_domains_are_found(tables, tmp_path):
    study = drafted(tmp_path, tables)
    steps = study.steps
    assert [str(getattr(steps["drillholes"], kind))[-6:-4] for kind in ("collar", "survey", "assay")] == [
        "t0",
        "t1",
        "t2",
    ]
    assert steps["simulate"].variables[0] == "CU"
    assert steps["grade_tonnage"].units["CU"] == "%"
    assert set(steps["group_codes"].groups["high grade"]) == {"BX", "POR"}
    assert steps["composite"].length % 2 == 0
    assert any("density is 2.7" in text for text in study.report_options["assumptions"])


def test_a_code_that_is_lighter_than_its_domain_is_named(tables, tmp_path):
    assay = tables["t2"].merge(tables["t3"], on="HOLE", suffixes=("", "_log")).query("FROM_log <= FROM < TO_log")
    assay = assay.assign(DENSITY=np.where(assay["ROCK"] == "BX", 2.0, 2.8))[[*tables["t2"], "DENSITY"]]
    assumptions = drafted(tmp_path, tables | {"t2": assay}).report_options["assumptions"]
    assert any(text.startswith("BX takes its domain's density") for text in assumptions)


def test_a_wireframe_is_offered_and_bounds_the_blocks_and_samples_once_switched_on(tables, tmp_path):
    x, y, _ = tables["t0"].iloc[:, 1:4].median()
    pv.Box((-1e4, 0, -1e4, 1e4, -1e4, 1e4)).points_to_double().translate((x, y, 0)).save(tmp_path / "solid.vtp")
    assert not drafted(tmp_path, tables).surface_steps
    path = tmp_path / "study.toml"
    path.write_text(re.sub(r"# (\[\[flag_inside]]\n)# (.*\n)# ", r"\1\2", path.read_text("utf-8")), "utf-8")
    roles = Pipeline.of(read_study(path)).roles
    assert pv.wrap(roles["ground"].output).cell_centers().bounds[1] < x
    assert pv.wrap(roles["samples"].output).bounds[1] < x


def test_options_overrule_and_names_stay_text(tables, tmp_path):
    name = 'MO" ]\\ #'
    renamed = tables | {"t2": tables["t2"].rename(columns={"MO": name})}
    study = drafted(tmp_path, renamed, "--variables", name, "--domain", "ROCK", "--density", "3.1")
    assert (study.steps["simulate"].variables, study.steps["simulate"].domain) == ((name,), "ROCK")
    assert study.steps["grade_tonnage"].density == 3.1
    assert not any("density" in text for text in study.report_options["assumptions"])


def test_faults_get_the_cautious_repair_and_the_sheets_of_a_workbook_are_found(tables, tmp_path):
    assay = tables["t2"].astype({"CU": object})
    assay.loc[assay.index[::5], "CU"] = "LNR?"
    assay = pd.concat([assay, assay.iloc[[1]].assign(TO=lambda row: row["TO"] + 1)])
    with pd.ExcelWriter(tmp_path / "db.xlsx") as book:
        for name, table in (tables | {"t2": assay[assay["FROM"] < 90]}).items():
            table.to_excel(book, sheet_name=name, index=False)
    study = drafted(tmp_path, {}, "--variables", "CU")
    assert (study.steps["drillholes"].overlaps, study.steps["drillholes"].missing) == ("trim", ("LNR?",))
    assert study.steps["composite"].unassayed == {"CU": 0}


def test_nothing_is_overwritten_and_a_missing_table_is_named(tables, tmp_path, capsys):
    tables["t2"].to_csv(tmp_path / "a.csv", index=False)
    assert main(["init", str(tmp_path)]) == 2
    assert "has no collar table" in capsys.readouterr().err
    (tmp_path / "study.toml").write_text("# mine")
    assert main(["init", str(tmp_path)]) == 2
    assert (tmp_path / "study.toml").read_text() == "# mine"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Merged")
@pytest.mark.parametrize("deposit", ["wolfpass", "babbitt", "forrestania"])
def test_a_real_database_runs_as_drafted(data, tmp_path, deposit, capsys):
    for path in (data / deposit).iterdir():
        shutil.copyfile(path, tmp_path / path.name)
    simulation = drafted(tmp_path, {}).steps["simulate"]
    main_variable = simulation.variables[0]
    assert main(["run", str(tmp_path / "study.toml")]) == 0
    assert "none failed" in capsys.readouterr().out
    blocks, samples = (pv.read(next((tmp_path / "results").glob(f"{name}.vt?"))) for name in ("blocks", "samples"))
    assayed = samples.extract_points(np.isfinite(samples[main_variable]))
    nearest = blocks.ore.nearest_neighbour(assayed, main_variable, domain=simulation.domain)
    assert blocks[f"{main_variable}_mean"].mean() == pytest.approx(nearest[f"{main_variable}_nn"].mean(), rel=0.1)
    assert blocks["drilled"].all()
    assert pd.read_csv(tmp_path / "results" / "resource.csv")["tonnes"].iloc[-1] > 0
