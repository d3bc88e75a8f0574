"""Run by pvpython: a tiny study that compiles every kernel. Writes what went wrong, or "", as JSON."""

import json
import os
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any


def deposit() -> tuple[Any, Any]:
    """A few flagged blocks, and their samples. The imports are here so that their errors are caught."""
    import numpy as np
    from vtkmodules.vtkFiltersSources import vtkSphereSource

    from orevista import filters
    from orevista.filters.datasets.arrays import add_arrays, polydata

    sphere: Any = vtkSphereSource()
    sphere.Update()
    xyz = np.random.default_rng(0).uniform(size=(80, 3))
    samples = polydata(xyz, points_per_cell=1)
    add_arrays(samples.GetPointData(), {"A": np.round(xyz.sum(axis=1), 1), "B": xyz[:, 0], "rock": xyz[:, 2].round()})
    grid = filters.GridAround(size=(0.4, 0.4, 0.4)).apply(samples)
    return filters.FlagInside().apply(grid, sphere.GetOutput()), samples


def run_study() -> None:
    """Simulate by each method, check and krige."""
    from orevista import filters

    blocks, samples = deposit()
    for variables, realizations in ((["A", "B"], 2), (["A"], 1)):
        sims = filters.Simulate(variables=variables, realizations=realizations).apply(blocks, samples)
        filters.GradeTonnage(by="A", density=1).apply(sims)
    filters.Inspect().apply(sims, samples)
    filters.SimulateDomains(domain="rock", realizations=2).apply(blocks, samples)
    for method in ("sequential", "turning_bands"):
        filters.Simulate(variables=["A", "B"], realizations=2, method=method, joint="ppmt").apply(blocks, samples)
    filters.Krige(variables=["A", "B"]).apply(blocks, samples)


def try_store() -> None:
    from orevista import filters

    with tempfile.TemporaryDirectory() as folder:
        sims = filters.Simulate(variables=["A"], realizations=2, store=f"{folder}/trial.zarr").apply(*deposit())
        filters.GradeTonnage(by="A", density=1).apply(sims)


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
    try:
        try_store()
    except Exception as error:
        return f"Stores do not work in this ParaView ({error!r}). All else does, so leave Store empty there."
    return ""


if draft_packages := os.environ.get("OREVISTA_TRY"):  # set by the installer, before anything is on the path
    sys.path.append(draft_packages)
    sys.dont_write_bytecode = False  # or every start of ParaView would compile the modules afresh
Path(os.environ["OREVISTA_ANSWER"]).write_text(json.dumps(diagnose()), encoding="ascii")
