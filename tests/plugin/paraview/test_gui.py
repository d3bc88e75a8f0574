"""Clicks in the real window."""

import json
import re
import shutil

import numpy as np
import pytest

from support import gui

_NOTE = """
import builtins, json
from paraview import simple, smtrace
from vtkmodules.util.numpy_support import vtk_to_numpy

notes = {}
smtrace.start_trace()

def note(name):
    from orevista.paraview.session.proxies import description
    source, view = simple.GetActiveSource(), simple.GetActiveView()
    seen = notes[name] = {"views": sorted(other.GetXMLName() for other in simple.GetViewsInLayout())}
    seen["filters"] = [key[0] for key in simple.GetSources()]
    if view.GetXMLName() == "PythonView":
        seen["script"] = view.Script
    elif source:
        display = simple.GetDisplayProperties(source, view)
        data, array = source.GetClientSideObject().GetOutputDataObject(0), display.ColorArrayName[1]
        seen |= {"array": array, "focus": list(view.CameraFocalPoint)}
        if data.IsA("vtkDataSet") and data.GetCellData().GetArray(array):
            seen |= {"bounds": data.GetBounds(), "values": vtk_to_numpy(data.GetCellData().GetArray(array)).tolist()}
    if section := simple.FindSource("OreSection1"):
        seen["section"] = description(section.SMProxy)["found"]["realization"]
    seen["trace"] = smtrace.get_current_trace_output()
    with open("notes.json", "w") as file:
        json.dump(notes, file)

builtins.note = note
"""
_RERUN = """
from pathlib import Path
from orevista.study.file import read_study
from orevista.study.pipeline import Pipeline

arrays = Pipeline.of(read_study(Path(folder, "saved.toml"))).roles["sims"].output.GetCellData()
answer([vtk_to_numpy(arrays.GetArray(name)) for name in ("CU_sim", "block_fill")])
"""
_INSPECTION = ["PythonView", "RenderView", "RenderView", "RenderView"]


@pytest.fixture
def play(user, tmp_path):
    """A function that plays clicks, and returns the notes that they took and the errors that were shown."""

    def in_window(clicks):
        (tmp_path / "note.py").write_text(_NOTE)
        run = clicks.play(tmp_path, user.environment, f"--script={tmp_path / 'note.py'}")
        assert "Traceback" not in run.stderr, run.stderr[-3000:]
        assert "Success =  true" in run.stdout + run.stderr, run.stderr[-3000:]
        return json.loads((tmp_path / "notes.json").read_text()), re.findall(r"ERR\| (.*)", run.stderr)

    return in_window


def test_the_tutorial_gives_what_its_trace_and_its_saved_study_give(play, user, demo, tmp_path):
    clicks = gui.tutorial(demo, tmp_path)
    clicks.python("SaveData('saved.toml', FindSource('OreSimulate1'))")
    notes, errors = play(clicks)
    assert not errors
    assert (notes["holes"]["array"], notes["simulate"]["array"]) == ("CU", "CU_sim")
    assert {"OreVariogram1", "OreEllipsoids1"} <= set(notes["model"]["filters"])
    assert notes["curves"]["views"] == ["PythonView"]
    assert "chart_view" in notes["curves"]["script"]
    assert (notes["inspect"]["views"], notes["inspect"]["section"]) == (_INSPECTION, 1)

    realizations = notes["simulate"]["values"]
    replayed, _ = user.script(tmp_path, notes["simulate"]["trace"] + "\nanswer(cells(oreSimulate1, 'CU_sim'))")
    assert replayed == realizations
    # In ParaView's Python too, since another build of NumPy would round the fit differently.
    (grades, fills), _ = user.script(tmp_path, _RERUN)
    assert grades == realizations
    assert min(fills) < 1  # so air is not counted


def test_a_refusal_leads_with_its_remedy_and_once_mended_is_in_view(play, demo):
    clicks = gui.Clicks()
    clicks.menu("Sources", "Ore 1: Prepare", "OreReadDrillholes")
    for table in ("Collar", "Assay"):
        clicks.field(f"{table}/FileChooser/FileLineEdit", "set_string", demo / "collar.csv")
    clicks.apply()
    clicks.field("Assay/FileChooser/FileLineEdit", "set_string", demo / "assay.csv")
    clicks.apply()
    clicks.wait()
    clicks.python("note('mended')")
    notes, _ = play(clicks)
    assert notes["mended"]["array"] == "CU"
    assert notes["mended"]["focus"] == pytest.approx(np.reshape(notes["mended"]["bounds"], (3, 2)).mean(axis=1), abs=1)


def test_from_wolfpass_tables_to_the_inspection_and_a_report_in_a_few_clicks(play, data, tmp_path):
    tables = tmp_path / "wolfpass"
    tables.mkdir()
    for table in (data / "wolfpass").glob("Wolfpass_*.csv"):
        shutil.copy(table, tables)
    clicks = gui.Clicks()
    clicks.menu("Sources", "Ore 1: Prepare", "OreOpenStudy")
    clicks.field("Folder/FileChooser/FileLineEdit", "set_string", tables)
    clicks.apply()
    clicks.wait()
    clicks.next_frame()
    clicks.python("note('opened')")
    notes, errors = play(clicks)
    assert clicks.count <= 15
    assert not errors
    assert (notes["opened"]["views"], notes["opened"]["section"]) == (_INSPECTION, 1)
    assert "Measured + Indicated" in (tables / "results" / "report.html").read_text(encoding="utf-8")
