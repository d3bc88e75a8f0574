"""The filters as members of a VTK pipeline."""

import subprocess
import sys
import threading

import numpy as np
import pytest
import pyvista as pv
from vtkmodules.vtkCommonCore import vtkOutputWindow, vtkStringOutputWindow
from vtkmodules.vtkCommonDataModel import vtkPlane
from vtkmodules.vtkFiltersCore import vtkCutter, vtkThreshold
from vtkmodules.vtkImagingCore import vtkExtractVOI

import orevista as ov
from orevista import filters
from orevista.core.runtime.progress import listening
from orevista.filters.framework.algorithm import Result
from support.builders import MODEL, deposit, grid


def record_executions(algorithm):
    """A list that gains an item whenever the algorithm executes."""
    executions = []
    algorithm.AddObserver("EndEvent", lambda *_: executions.append(1))
    return executions


def simulation(**options):
    algorithm = filters.Simulate(**{"variables": ["CU"], "realizations": 3, "model": MODEL} | options)
    algorithm.SetInputDataObject(0, grid())
    algorithm.SetInputDataObject(1, deposit())
    return algorithm


def sliced(algorithm):
    plane = vtkPlane()
    cutter = vtkCutter()
    plane.SetOrigin(0, 0, 15)
    cutter.SetCutFunction(plane)
    cutter.SetInputConnection(algorithm.GetOutputPort())
    return cutter


@pytest.fixture
def window():
    """VTK's output window, as text."""
    original = vtkOutputWindow.GetInstance()
    window = vtkStringOutputWindow()
    vtkOutputWindow.SetInstance(window)
    yield window
    vtkOutputWindow.SetInstance(original)


def test_a_chain_with_stock_filters_runs_only_what_changed():
    blocks = grid()
    samples = deposit()
    blocks["depth"] = np.arange(100.0)
    threshold = vtkThreshold()
    fit = filters.FitModel(variables=["CU"])
    threshold.SetInputData(blocks)
    threshold.SetInputArrayToProcess(0, 0, 0, 1, "depth")
    threshold.SetUpperThreshold(59)
    fit.SetInputDataObject(samples)
    simulate = filters.Simulate(variables=["CU"], realizations=3)
    simulate.SetInputConnection(0, threshold.GetOutputPort())
    simulate.SetInputDataObject(1, samples)
    simulate.SetInputConnection(2, fit.GetOutputPort())
    cutter = sliced(simulate)
    fits = record_executions(fit)
    simulations = record_executions(simulate)

    def counts():
        cutter.Update()
        return len(fits), len(simulations)

    assert counts() == (1, 1)
    assert pv.wrap(cutter.GetOutput())["CU_sim"].shape[1] == 3
    cutter.GetCutFunction().SetOrigin(0, 0, 5)
    simulate.SetVariables("CU")
    assert counts() == (1, 1)
    simulate.SetSeed(4)
    assert counts() == (1, 2)
    threshold.SetUpperThreshold(79)
    assert counts() == (1, 3)
    samples["CU"][0] = 2.0
    assert counts() == (2, 4)
    assert simulate.GetOutputDataObject(0).GetNumberOfCells() == 80


def test_a_part_of_an_image_is_cut_from_the_whole_result():
    source = filters.BlockGrid(corner=(0, 0, 0), size=(20, 20, 10), shape=(5, 5, 4))
    simulate = simulation()
    part = vtkExtractVOI()
    simulate.SetInputConnection(0, source.GetOutputPort())
    part.SetInputConnection(simulate.GetOutputPort())
    part.SetVOI(0, 5, 0, 5, 1, 2)
    part.Update()
    whole = grid().ore.simulate(deposit(), ["CU"], realizations=3, model=MODEL)
    assert (pv.wrap(part.GetOutput())["CU_sim"] == whole["CU_sim"][25:50]).all()


def test_python_gets_the_upstream_error_and_no_stale_output(window):
    simulate = simulation()
    summarize = filters.Summarize()
    summarize.SetInputConnection(simulate.GetOutputPort())
    summarize.Update()
    simulate.variables = ["ZN"]
    for _ in range(2):
        with pytest.raises(ov.InputError, match="no array 'ZN'"):
            summarize.Update()
    assert summarize.GetOutputDataObject(0).GetNumberOfCells() == 0
    assert not window.GetOutput()
    simulate.variables = ["AU"]
    summarize.Update()
    assert summarize.GetOutputDataObject(0).GetCellData().HasArray("AU_mean")


def test_an_error_reaches_vtk_as_one_line(window):
    simulate = simulation(variables=["ZN"])
    summarize = filters.Summarize()
    summarize.SetInputConnection(simulate.GetOutputPort())
    cutter = sliced(summarize)
    cutter.Update()
    assert window.GetOutput().strip() == "orevista Simulate: The samples have no array 'ZN'. Choose from 'CU', 'AU'."
    assert cutter.GetOutput().GetNumberOfCells() == 0


def test_progress_rises_to_the_end():
    simulate = simulation()
    reports = []
    simulate.method = "sequential"
    simulate.AddObserver(
        "ProgressEvent", lambda *_: reports.append((simulate.GetProgressText(), simulate.GetProgress()))
    )
    simulate.Update()
    fractions = [fraction for stage, fraction in reports if stage == "Simulating"]
    assert len(fractions) > 10
    assert fractions == sorted(fractions)
    assert fractions[-1] == 1


def test_ctrl_c_stops_the_work_and_the_next_update_starts_afresh():
    def interrupt(stage, fraction):
        if stage == "Simulating" and fraction > 0.3:
            raise KeyboardInterrupt

    simulate = simulation()
    with pytest.raises(KeyboardInterrupt), listening(interrupt):
        simulate.Update()
    assert simulate.GetOutputDataObject(0).GetNumberOfCells() == 0
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("orevista")]
    simulate.Update()
    assert np.isfinite(pv.wrap(simulate.GetOutputDataObject(0))["CU_sim"]).all()


def test_what_is_missing_or_misspelt_is_named():
    with pytest.raises(ov.InputError, match="Did you mean 'realizations'"):
        filters.Simulate(realisations=3)
    with pytest.raises(ov.InputError, match="Simulate has no blocks"):
        filters.Simulate().Update()
    with pytest.raises(ov.InputError, match="corner is missing"):
        filters.BlockGrid().Update()


def test_the_filters_load_without_pyvista_and_compile_nothing():
    code = (
        "import sys, orevista; assert 'numba' not in sys.modules; import orevista.filters;"
        "from orevista.core.simulation.gaussian.block_points import draw_points;"
        "print(sorted({'pyvista', 'matplotlib.pyplot'} & set(sys.modules)), draw_points.signatures)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[] []"


def test_a_request_to_abort_stops_the_run_and_the_next_one_works():
    """ParaView's button sets this flag from within a progress event."""
    simulation = filters.Simulate(variables=["CU"], model=MODEL, realizations=2)
    simulation.SetInputDataObject(0, grid())
    simulation.SetInputDataObject(1, deposit())
    button = simulation.AddObserver(
        "ProgressEvent", lambda *_: simulation.GetProgress() and simulation.AbortExecuteOn()
    )
    simulation.GetExecutive().Update()
    simulation.RemoveObserver(button)
    simulation.SetAbortExecute(0)
    assert isinstance(simulation.error, InterruptedError)
    assert not simulation.GetOutputDataObject(0).GetNumberOfCells()
    simulation.seed = 1
    simulation.GetExecutive().Update()
    assert simulation.GetOutputDataObject(0).GetCellData().HasArray("CU_sim")


def test_a_result_of_another_type_than_the_output_is_an_error_and_not_a_loss_of_its_cells():
    class Mistyped(filters.Keep):
        def run(self, data, grid):
            return Result(pv.Line())

    with pytest.raises(TypeError, match="vtkPolyData, where a vtkUnstructuredGrid"):
        Mistyped().apply(grid())
