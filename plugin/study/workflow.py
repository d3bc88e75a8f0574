"""Runs a study's chain of filters."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from orevista import filters
from orevista.calls import execute, wrap
from orevista.core.factors.factor_transform import FACTOR_METHODS
from orevista.core.risk.classification import CLASSES
from orevista.core.risk.grade_tonnage import middle_cutoff
from orevista.core.safeguards.errors import error_context
from orevista.core.transforms.constraints import read_constraints
from orevista.core.transforms.log_ratios import LogRatioTransform
from orevista.core.variography.model import Model
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import get_array
from orevista.filters.datasets.locations import Locations
from orevista.report import Context, Request
from orevista.study.analyses import ANALYSES, POSTPROCESSING
from orevista.study.file import Study
from orevista.study.inputs import kept, prepare_inputs, prepare_panels


@dataclass
class Outcome:
    """A study's results, which each stage adds to."""

    datasets: dict[str, Any]  # "samples", and those of "blocks", "panels" and "smus" that it made
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    models: dict[str, Model] = field(default_factory=dict)  # the simulation's, by domain or else under ""
    variograms: pd.DataFrame | None = None  # the experimental ones, beside those models
    report: Context | None = None


def run_study(study: Study) -> Outcome:
    """Run every section, from the input tables to the grade-tonnage curves. Nothing is written."""
    logs, uncut_samples, samples, blocks = prepare_inputs(study)
    domain_blocks = blocks
    outcome = Outcome({"samples": samples})
    datasets = outcome.datasets
    simulates = "simulate" in study.steps

    if study.panel_size:
        with error_context("[uniform_conditioning]"):
            panels, smus = prepare_panels(study, blocks)
        datasets["panels"] = study.run_step("uniform_conditioning", panels, samples, None, smus)
        datasets["smus"] = study.run_step("localize", datasets["panels"], samples)
    if "krige" in study.steps:
        blocks = study.run_step("krige", blocks, samples)
        datasets["blocks"] = blocks
    if simulates:
        _simulate(study, blocks, outcome)

    main = "smus" if study.panel_size and not simulates else "blocks"
    for name in POSTPROCESSING:
        if name in study.steps:
            inputs = [datasets[main], samples][: len(study.steps[name].ports)]
            datasets[main] = study.run_step(name, *inputs)
    if "classify_by_spacing" in study.cutting_steps:
        has_class = np.isin(Locations.of(datasets[main]).values("class"), CLASSES)
        datasets[main] = kept(datasets[main], has_class, "[classify_by_spacing]", "blocks")
    outcome.tables["grade_tonnage"] = wrap(study.run_step("grade_tonnage", datasets[main]))
    if study.report_options["cutoff"] is None:
        study.steps["resource_table"].cutoff = middle_cutoff(outcome.tables["grade_tonnage"])
    outcome.tables["resource"] = wrap(study.run_step("resource_table", datasets[main]))
    analysis_inputs = datasets | {"blocks": datasets[main], "sims": datasets[main] if simulates else None}
    analysis_inputs |= {"logs": logs, "rock types": domain_blocks, "uncut samples": uncut_samples}
    outcome.tables |= _run_analyses(study, analysis_inputs)

    if simulates:
        datasets["blocks"] = execute(filters.Summarize(), datasets["blocks"])
    if simulates or study.panel_size:  # kriging alone has no report
        outcome.report = Context(_report_request(study, datasets[main], datasets))
    return outcome


def _simulate(study: Study, blocks: Any, outcome: Outcome) -> None:
    """Simulate the blocks, and add them to the outcome with their models, variograms and factors."""
    simulate = study.steps["simulate"]
    samples = outcome.datasets["samples"]
    fitted = None
    if "fit_model" in study.steps and simulate.joint in FACTOR_METHODS:
        fitted = _fit_variables(study, samples)
    elif "fit_model" in study.steps:
        simulate.structures = study.steps["fit_model"].structures or simulate.structures
    sims = study.run_step("simulate", blocks, samples, fitted)

    outcome.datasets["blocks"] = sims
    outcome.models = history.models_found(history.read(sims)[-1])
    if outcome.models:
        outcome.variograms = wrap(execute(filters.ModelVariograms(), sims, samples))
        if simulate.joint in FACTOR_METHODS:
            outcome.tables["factors"] = wrap(execute(filters.FactorTable(), sims))


def _fit_variables(study: Study, samples: Any) -> Any:
    """A model of the variables, from which the simulation takes its factors."""
    simulate = study.steps["simulate"]
    fit = study.steps["fit_model"]
    modelled_samples, fit.variables = _modelled_variables(samples, simulate)
    fit.weights = _weights_for(list(fit.variables), simulate)
    if simulate.parameter_uncertainty is None and not fit.structures:  # the user has fixed no part of it
        simulate.parameter_uncertainty = True
    return study.run_step("fit_model", modelled_samples)


def _modelled_variables(samples: Any, simulate: Any) -> tuple[Any, list[str]]:
    """The samples and the names of the variables that the model describes: log-ratios if there are constraints."""
    if not simulate.constraints:
        return samples, list(simulate.variables)
    ratios = filters.LogRatios(variables=simulate.variables, constraints=simulate.constraints, domain=simulate.domain)
    with error_context("[simulate]"):
        samples = execute(ratios, samples)
    constraints = read_constraints(simulate.constraints, simulate.variables)
    return samples, list(LogRatioTransform(simulate.variables, constraints).names)


def _weights_for(modelled_names: list[str], simulate: Any) -> Any:
    """The simulation's weights. Any that are by variable are keyed by the modelled variables' names."""
    if not isinstance(simulate.weights, dict):
        return simulate.weights
    return {
        modelled: simulate.weights[variable]
        for modelled, variable in zip(modelled_names, simulate.variables, strict=True)
        if variable in simulate.weights
    }


def _run_analyses(study: Study, inputs: dict[str, Any]) -> dict[str, pd.DataFrame]:
    """The table of each of the `ANALYSES` that the study asks for."""
    tables = {}
    for name, analysis in ANALYSES.items():
        if name in study.steps:
            output = study.run_step(name, *(inputs.get(role) for role in analysis.inputs))
            tables[name] = wrap(output) if output.IsA("vtkTable") else _point_table(output)
    return tables


def _point_table(data: Any) -> pd.DataFrame:
    """A dataset's coordinates and arrays, as a table."""
    locations = Locations.of(data)
    coordinates = dict(zip("xyz", locations.xyz.T, strict=True))
    arrays = {name: get_array(locations.arrays, name) for name in locations.names}
    return pd.DataFrame(coordinates | arrays)


def _report_request(study: Study, blocks: Any, datasets: dict[str, Any]) -> Request:
    """What the report is to cover, from [report], [grade_tonnage] and [period_risk]."""
    grade_tonnage = study.steps["grade_tonnage"]
    period_risk = study.steps.get("period_risk")
    return Request(
        data=blocks,
        samples=datasets["samples"],
        by=grade_tonnage.by,
        cutoffs=grade_tonnage.cutoffs,
        selecting={name: getattr(grade_tonnage, name) for name in ("density", "units", "metal_units", "limits")},
        cutoff=study.steps["resource_table"].cutoff,
        periods=period_risk.periods if period_risk else None,
        targets=period_risk.targets if period_risk else None,
        conditioned=datasets.get("panels"),
        title=study.report_options.get("title"),
        localized=datasets.get("smus"),
        assumptions=study.report_options.get("assumptions") or (),
        length_unit=study.report_options.get("length_unit"),
        within=study.steps["resource_table"].within,
    )
