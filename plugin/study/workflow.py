"""Runs a study's chain of filters."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from orevista import filters
from orevista.calls import execute, wrap
from orevista.core.factors.factor_transform import FACTOR_METHODS
from orevista.core.safeguards.errors import error_context
from orevista.core.transforms.constraints import read_constraints
from orevista.core.transforms.log_ratios import LogRatioTransform
from orevista.core.variography.model import Model
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import get_array
from orevista.filters.datasets.locations import Locations
from orevista.report import Request
from orevista.study.analyses import ADDITIONS, ANALYSES
from orevista.study.file import Study
from orevista.study.inputs import panels_around, prepared


@dataclass(frozen=True)
class Outcome:
    """All that a study found."""

    datasets: dict[str, Any]  # "samples", and those of "blocks", "panels" and "smus" that it made
    models: dict[str, Model]  # the simulation's by domain, where "" is none
    variograms: pd.DataFrame | None
    tables: dict[str, pd.DataFrame]
    report: Request | None


def run_study(study: Study) -> Outcome:
    """From the tables to the curves. Nothing is written."""
    steps = study.steps

    def step(name: str, *inputs: Any) -> Any:
        with error_context(f"[{name}]"):
            return execute(steps[name], *inputs)

    samples, blocks = prepared(study, step)
    datasets, tables, models, variograms = {"samples": samples}, {}, {}, None
    if study.panel:
        with error_context("[uniform_conditioning]"):
            panels, smus = panels_around(study, blocks)
        datasets["panels"] = step("uniform_conditioning", panels, samples, None, smus)
        datasets["smus"] = step("localize", datasets["panels"], samples)
    if "krige" in steps:
        datasets["blocks"] = blocks = step("krige", blocks, samples)
    if simulate := steps.get("simulate"):
        (modelled, names), fitted = _with_ratios(samples, simulate), []
        if "fit_model" in steps:
            steps["fit_model"].variables, steps["fit_model"].weights = names, _weights_for(names, simulate)
            fitted.append(step("fit_model", modelled))
        datasets["blocks"] = sims = step("simulate", blocks, samples, *fitted)
        if models := history.models_found(history.read(sims)[-1]):
            variograms = _variograms(modelled, names, sims, simulate, models)
        if models and simulate.joint in FACTOR_METHODS:
            tables["factors"] = wrap(execute(filters.FactorTable(), sims))

    main = "blocks" if simulate or not study.panel else "smus"
    for name in (name for name in ADDITIONS if name in steps):
        datasets[main] = step(name, datasets[main])
    inputs = datasets | {"blocks": datasets[main], "sims": datasets[main] if simulate else None}
    tables["grade_tonnage"] = wrap(step("grade_tonnage", datasets[main]))
    for name in (name for name in ANALYSES if name in steps):
        output = step(name, *map(inputs.get, ANALYSES[name].inputs))
        tables[name] = wrap(output) if output.IsA("vtkTable") else _point_table(output)
    if simulate:
        datasets["blocks"] = execute(filters.Summarize(), datasets["blocks"])
    return Outcome(datasets, models, variograms, tables, _request(study, datasets))


def _point_table(data: Any) -> pd.DataFrame:
    places = Locations.of(data)
    return pd.DataFrame(
        dict(zip("xyz", places.xyz.T, strict=True)) | {name: get_array(places.arrays, name) for name in places.names}
    )


def _request(study: Study, datasets: dict[str, Any]) -> Request | None:
    """Kriging alone has no report."""
    curves, periods, simulated = study.steps["grade_tonnage"], study.steps.get("period_risk"), "simulate" in study.steps
    if not simulated and not study.panel:
        return None
    selecting = {name: getattr(curves, name) for name in ("density", "units", "metal_units", "limits")}
    return Request(
        datasets["blocks" if simulated else "smus"],
        datasets["samples"],
        curves.by,
        curves.cutoffs,
        selecting,
        study.report.get("cutoff", periods and periods.cutoff),
        periods and periods.periods,
        periods and periods.targets,
        datasets.get("panels"),
        study.report.get("title"),
        datasets.get("smus"),
    )


def _with_ratios(samples: Any, simulate: Any) -> tuple[Any, list[str]]:
    """The samples, and the names of the variables that a model is of."""
    if not simulate.constraints:
        return samples, list(simulate.variables)
    ratios = filters.LogRatios(variables=simulate.variables, constraints=simulate.constraints, domain=simulate.domain)
    with error_context("[simulate]"):
        samples = execute(ratios, samples)
    constraints = read_constraints(simulate.constraints, simulate.variables)
    return samples, list(LogRatioTransform(simulate.variables, constraints).names)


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
