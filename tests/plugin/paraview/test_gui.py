"""The tutorial, clicked through in the real window."""

import json

import numpy as np

from support import gui

_NOTE = """
import builtins, json
from paraview import simple, smtrace
from vtkmodules.util.numpy_support import vtk_to_numpy

notes = {}
smtrace.start_trace()

def note(name):
    source, view = simple.GetActiveSource(), simple.GetActiveView()
    if view.GetXMLName() == "XYChartView":
        chart = next(display for display in view.Representations if display.Visibility)
        notes[name] = [view.BottomAxisTitle, view.LeftAxisTitle, chart.XArrayName[0], chart.UseIndexForXAxis]
    else:
        display = simple.GetDisplayProperties(source, view)
        data, array = source.GetClientSideObject().GetOutputDataObject(0), display.ColorArrayName[1]
        values = vtk_to_numpy(data.GetCellData().GetArray(array))[:500].tolist()
        notes[name] = {"look": [display.Visibility, display.Representation.GetData(), array], "values": values}
    with open("notes.json", "w") as file:
        json.dump(notes | {"trace": smtrace.get_current_trace_output()}, file)

builtins.note = note
"""


def test_from_the_menus_to_the_next_realization_and_its_trace(user, demo, tmp_path):
    (tmp_path / "note.py").write_text(_NOTE)
    run = gui.tutorial(demo, tmp_path).play(tmp_path, user.environment, f"--script={tmp_path / 'note.py'}")
    assert run.returncode == 0, run.stderr[:3000]
    assert "Traceback" not in run.stderr
    notes = json.loads((tmp_path / "notes.json").read_text())

    assert notes["holes"]["look"] == [1, "Surface", "CU"]
    assert notes["simulate"]["look"] == notes["next"]["look"] == [1, "Surface", "CU_sim"]
    realizations = np.array(notes["simulate"]["values"])
    assert realizations.shape == (500, 20)
    assert notes["first"]["values"] == realizations[:, 0].tolist()
    assert notes["next"]["values"] == realizations[:, 1].tolist() != notes["first"]["values"]
    assert notes["model"] == ["distance", "variogram", "distance", 0]
    assert notes["curves"] == ["cutoff", "tonnes", "cutoff", 0]

    replayed, _ = user.script(tmp_path, notes["trace"] + "\nanswer(cells(oreSimulate1, 'CU_sim')[:500])")
    assert replayed == notes["simulate"]["values"]
