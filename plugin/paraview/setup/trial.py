"""Run by pvpython: a tiny study that compiles every kernel. Writes what went wrong, or "", as JSON."""

import json
import os
import sys
import warnings
from pathlib import Path
from typing import Any


def run_study() -> None:
    """Flag, simulate by each method, and krige a few blocks. The imports are here so that their errors are caught."""
    import numpy as np
    from vtkmodules.vtkFiltersSources import vtkSphereSource

    from orevista import filters
    from orevista.filters.datasets.arrays import add_arrays, polydata

    sphere: Any = vtkSphereSource()
    sphere.Update()
    xyz = np.random.default_rng(0).uniform(size=(80, 3))
    samples = polydata(xyz, points_per_cell=1)
    add_arrays(samples.GetPointData(), {"A": np.round(xyz.sum(axis=1), 1), "B": xyz[:, 0]})
    grid = filters.GridAround(size=(0.4, 0.4, 0.4)).apply(samples)
    blocks = filters.FlagInside().apply(grid, sphere.GetOutput())
    for variables, realizations in ((["A", "B"], 2), (["A"], 1)):
        sims = filters.Simulate(variables=variables, realizations=realizations).apply(blocks, samples)
        filters.GradeTonnage(by="A", density=1).apply(sims)
    for method in ("sequential", "turning_bands"):
        filters.Simulate(variables=["A", "B"], realizations=2, method=method, joint="ppmt").apply(blocks, samples)
    filters.Krige(variables=["A", "B"]).apply(blocks, samples)


def diagnose() -> str:
    """One line on why the study cannot run and how to mend that, or "" if it ran."""
    try:
        from orevista.paraview.inside.loading import import_problem
    except ImportError:
        return "ParaView's Python does not find orevista. Run `orevista paraview install`."
    if problem := import_problem():
        return problem
    warnings.simplefilter("ignore")
    try:
        run_study()
    except Exception as error:
        return f"A trial study in ParaView failed with {error!r}. Run `orevista paraview install`."
    return ""


if draft_packages := os.environ.get("OREVISTA_TRY"):  # set by the installer, before anything is on the path
    sys.path.append(draft_packages)
    sys.dont_write_bytecode = False  # or every start of ParaView would compile the modules afresh
Path(os.environ["OREVISTA_ANSWER"]).write_text(json.dumps(diagnose()), encoding="ascii")
