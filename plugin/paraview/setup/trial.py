"""Run by pvpython: a tiny study that compiles every kernel. Writes what went wrong, or "", as JSON."""

import json
import os
import sys
import warnings
from pathlib import Path
from typing import Any


def study() -> None:
    import numpy as np
    from vtkmodules.vtkFiltersSources import vtkSphereSource

    from orevista import filters
    from orevista.filters.datasets.arrays import add_arrays, polydata

    sphere: Any = vtkSphereSource()
    sphere.Update()
    xyz = np.random.default_rng(0).uniform(size=(80, 3))
    samples = polydata(xyz, points_per_cell=1)
    add_arrays(samples.GetPointData(), {"A": np.round(xyz.sum(axis=1), 1), "B": xyz[:, 0]})
    blocks = filters.FlagInside().apply(filters.GridAround(size=(0.4, 0.4, 0.4)).apply(samples), sphere.GetOutput())
    for variables, realizations in ((["A", "B"], 2), (["A"], 1)):
        sims = filters.Simulate(variables=variables, realizations=realizations).apply(blocks, samples)
        filters.GradeTonnage(by="A", density=1).apply(sims)
    for method in ("sequential", "turning_bands"):
        filters.Simulate(variables=["A", "B"], realizations=2, method=method, joint="ppmt").apply(blocks, samples)
    filters.Krige(variables=["A", "B"]).apply(blocks, samples)


def fault() -> str:
    try:
        from orevista.paraview.inside.loading import what_is_missing
    except ImportError:
        return "ParaView's Python does not find orevista. Run `orevista paraview install`."
    if what_is_missing():
        return what_is_missing()
    warnings.simplefilter("ignore")
    try:
        study()
    except Exception as error:
        return f"A trial study in ParaView failed with {error!r}. Run `orevista paraview install`."
    return ""


if folder := os.environ.get("OREVISTA_TRY"):
    sys.path.append(folder)
    sys.dont_write_bytecode = False  # or every start of ParaView would compile the modules afresh
Path(os.environ["OREVISTA_ANSWER"]).write_text(json.dumps(fault()), encoding="ascii")
