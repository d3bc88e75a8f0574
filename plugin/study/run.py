"""Runs a study's chain of filters."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyvista as pv
from vtkmodules.vtkFiltersCore import vtkThreshold

from orevista import filters
from orevista.calls import execute, wrap
from orevista.core.errors import InputError, place
from orevista.core.variography.model import Model
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import get_array
from orevista.filters.datasets.places import Places
from orevista.study.file import Flagging, Study

_KEPT = "orevista_kept"


@dataclass(frozen=True)
class Outcome:
    """All that a study found."""

    samples: Any
    blocks: Any
    models: dict[str, Model]  # by domain, where "" is none
    variograms: pd.DataFrame | None
    curves: pd.DataFrame


def run_study(study: Study) -> Outcome:
    """From the tables to the curves. Nothing is written."""

    def step(name: str, *inputs: Any) -> Any:
        with place(f"[{name}]"):
            return execute(study.steps[name], *inputs)

    simulate = study.steps["simulate"]
    samples = step("drillholes" if "drillholes" in study.steps else "samples")
    blocks = _read_mesh(study.blocks_file) if study.blocks_file else step("blocks")
    domains = {getattr(algorithm, "domain", None) for algorithm in study.steps.values()}
    for flagging in study.flags:
        with place(flagging.surface.name):
            surface = _read_mesh(flagging.surface)
            blocks = _flagged(blocks, surface, flagging, "blocks")
            if "samples" in flagging.keep or flagging.algorithm.name in domains:
                samples = _flagged(samples, surface, flagging, "samples")
    for name in ("composite", "top_cut"):
        samples = step(name, samples) if name in study.steps else samples
    _check_density(study, blocks)

    fitted = [step("fit_model", samples)] if "fit_model" in study.steps else []
    sims = step("simulate", blocks, samples, *fitted)
    curves = wrap(step("grade_tonnage", sims))
    models = history.models_found(history.read(sims)[-1])
    variograms = _variograms(samples, simulate, models) if models else None
    return Outcome(samples, execute(filters.Summarize(), sims), models, variograms, curves)


def _read_mesh(path: Path) -> Any:
    try:
        with pv.vtk_verbosity("off"):
            mesh = pv.read(path)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"{path} cannot be read ({error}). Give a mesh such as .vti, .vtu, .vtp, .stl or .obj."
        ) from None
    if not isinstance(mesh, pv.DataSet) or not mesh.n_cells:
        raise InputError(f"{path} does not hold one mesh with cells. Export it again.")
    return mesh


def _flagged(data: Any, surface: Any, flagging: Flagging, role: str) -> Any:
    algorithm: Any = flagging.algorithm
    data = execute(algorithm, data, surface)
    if role not in flagging.keep:
        return data
    places = Places.of(data)
    chosen = get_array(places.arrays, algorithm.name) == (algorithm.label or 1)
    if not chosen.any():
        raise InputError(f"it keeps none of the {role}. Check its coordinates and units.")
    threshold = vtkThreshold()
    threshold.SetInputData(places.with_arrays({_KEPT: chosen.astype(np.uint8)}))
    threshold.SetInputArrayToProcess(0, 0, 0, int(places.on_cells), _KEPT)
    threshold.SetLowerThreshold(1)
    threshold.SetOutputPointsPrecision(threshold.DOUBLE_PRECISION)
    threshold.Update()
    Places(threshold.GetOutput(), places.on_cells).arrays.RemoveArray(_KEPT)
    return threshold.GetOutput()


def _check_density(study: Study, blocks: Any) -> None:
    """Try the densities on the bare blocks, so that a slip in them does not cost a simulation."""
    curves, cells = study.steps["grade_tonnage"], Places(blocks, on_cells=True)
    domain = curves.domain or study.steps["simulate"].domain
    with place("[grade_tonnage]"):
        if isinstance(curves.density, str):
            cells.require(curves.density, "blocks")
        elif isinstance(curves.density, dict):
            cells.require(domain or "domain", "blocks")


def _variograms(samples: Any, simulate: Any, models: dict[str, Model]) -> pd.DataFrame:
    space = "gaussian" if simulate.transform == "normal_score" else None
    in_space = {domain: replace(model, space=space) for domain, model in models.items()}
    variables = [name for name in simulate.variables if any(name in model.variables for model in models.values())]
    variogram = filters.Variogram(
        variables=variables,
        domain=simulate.domain,
        model=in_space.get("", in_space),
        weights=simulate.weights,
    )
    return wrap(execute(variogram, samples))
