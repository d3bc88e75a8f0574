"""Runs a study's chain of filters."""

import warnings
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyvista as pv
from vtkmodules.vtkFiltersCore import vtkThreshold

from orevista import filters
from orevista.calls import execute, wrap
from orevista.core.errors import InputError, counted, place
from orevista.core.factors.chain import KINDS
from orevista.core.memory import require_memory
from orevista.core.transforms.constraints import read_constraints
from orevista.core.transforms.ratios import Ratios
from orevista.core.variography.model import Model
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import get_array, get_domains
from orevista.filters.datasets.places import Places
from orevista.study.file import Flagging, Study

_SCRATCH = "orevista_scratch"


@dataclass(frozen=True)
class Outcome:
    """All that a study found."""

    samples: Any
    blocks: Any
    models: dict[str, Model]  # by domain, where "" is none
    variograms: pd.DataFrame | None
    factors: pd.DataFrame | None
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
    _check_density(study, blocks, samples)

    modelled, names = _with_ratios(samples, simulate)
    fitted = []
    if "fit_model" in study.steps:
        study.steps["fit_model"].variables = names
        study.steps["fit_model"].weights = _weights_for(names, simulate)
        fitted.append(step("fit_model", modelled))
    sims = step("simulate", blocks, samples, *fitted)
    curves = wrap(step("grade_tonnage", sims))
    models = history.models_found(history.read(sims)[-1])
    variograms = _variograms(modelled, names, sims, simulate, models) if models else None
    factors = wrap(execute(filters.FactorTable(), sims)) if models and simulate.joint in KINDS else None
    return Outcome(samples, execute(filters.Summarize(), sims), models, variograms, factors, curves)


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
    threshold.SetInputData(places.with_arrays({_SCRATCH: chosen.astype(np.uint8)}))
    threshold.SetInputArrayToProcess(0, 0, 0, int(places.on_cells), _SCRATCH)
    threshold.SetLowerThreshold(1)
    threshold.SetOutputPointsPrecision(threshold.DOUBLE_PRECISION)
    threshold.Update()
    Places(threshold.GetOutput(), places.on_cells).arrays.RemoveArray(_SCRATCH)
    return threshold.GetOutput()


def _check_density(study: Study, blocks: Any, samples: Any) -> None:
    """Try the densities on the blocks that will get grades, so that a slip in them does not cost a simulation."""
    curves, simulate, cells = study.steps["grade_tonnage"], study.steps["simulate"], Places(blocks, on_cells=True)
    if not isinstance(curves.density, str | dict):
        return
    require_memory(200.0 * len(cells), f"Weighing {counted(len(cells), 'block')}", "Use larger or fewer blocks.")
    grades, places = np.zeros(len(cells)), Places.of(samples)
    if simulate.domain in cells.names and simulate.domain in places.names:
        sampled = set(get_domains(places.arrays, simulate.domain)) - {""}
        grades[~pd.Series(get_domains(cells.arrays, simulate.domain)).isin(sampled)] = np.nan
    if np.isnan(grades).all():
        return  # which the simulation will explain
    trial = filters.GradeTonnage(by=_SCRATCH, density=curves.density, domain=curves.domain or simulate.domain)
    with place("[grade_tonnage]"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the real run gives them
        trial.apply(cells.with_arrays({_SCRATCH: grades}))


def _with_ratios(samples: Any, simulate: Any) -> tuple[Any, list[str]]:
    """The samples, and the names of the variables that a model is of."""
    if not simulate.constraints:
        return samples, list(simulate.variables)
    ratios = filters.LogRatios(variables=simulate.variables, constraints=simulate.constraints, domain=simulate.domain)
    with place("[simulate]"):
        samples = execute(ratios, samples)
    constraints = read_constraints(simulate.constraints, simulate.variables)
    return samples, list(Ratios(simulate.variables, constraints).names)


def _weights_for(names: list[str], simulate: Any) -> Any:
    if not isinstance(simulate.weights, dict):
        return simulate.weights
    return {
        new: simulate.weights[old]
        for new, old in zip(names, simulate.variables, strict=True)
        if old in simulate.weights
    }


def _variograms(samples: Any, names: list[str], sims: Any, simulate: Any, models: dict[str, Model]) -> pd.DataFrame:
    space, weights = "gaussian" if simulate.transform != "none" else None, _weights_for(names, simulate)
    if simulate.joint == "ppmt":  # whose model is of its factors
        samples, space, weights = execute(filters.ToFactors(), samples, sims), None, None
    in_space = {domain: replace(model, space=space) for domain, model in models.items()}
    variables = list(dict.fromkeys(name for model in models.values() for name in model.variables))
    variogram = filters.Variogram(
        variables=variables, domain=simulate.domain, model=in_space.get("", in_space), weights=weights
    )
    return wrap(execute(variogram, samples))
