"""Runs a study's chain of filters."""

from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from orevista import filters
from orevista.core.factors.factor_transform import FACTOR_METHODS
from orevista.core.risk.grade_tonnage import middle_cutoff
from orevista.core.variography.model import Model
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import get_array
from orevista.filters.datasets.locations import Locations
from orevista.report import Context
from orevista.study.density_check import check_density
from orevista.study.file import Study
from orevista.study.pipeline import Node, Pipeline, warn_if_report_differs, warn_of_unused_flags

_DATASETS = ("samples", "panels", "smus", "blocks", "pit")


@dataclass
class Outcome:
    """A study's results, which each stage adds to."""

    datasets: dict[str, Any]  # "samples", and those of "blocks", "panels", "smus" and "pit" that it made
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    models: dict[str, Model] = field(default_factory=dict)  # the simulation's, by domain or else under ""
    variograms: pd.DataFrame | None = None  # the experimental ones, beside those models
    report: Context | None = None


def run_study(study: Study) -> Outcome:
    """Run every section, from the input tables to the grade-tonnage curves. Nothing is written."""
    pipeline = Pipeline.of(study)
    roles = pipeline.roles
    check_density(study, roles["rock types"].output, roles["samples"].output)
    warn_of_unused_flags(study)
    outcome = Outcome({role: roles[role].output for role in _DATASETS if role in roles})
    if "sims" in roles:
        _add_models(outcome, roles["sims"])

    tables = {name: _as_table(node.output) for name, node in pipeline.tables.items()}
    statement = study.steps["resource_table"]
    if study.report_options["cutoff"] is None:
        statement.cutoff = middle_cutoff(tables["grade_tonnage"])
    outcome.tables |= {"resource": history.as_frame(pipeline.add_resource_table().output)} | tables

    if report := roles.get("report"):
        warn_if_report_differs(study)
        request = report.algorithm.request(*report.input_data)
        outcome.report = Context(replace(request, cutoff=statement.cutoff))
        if outcome.variograms is not None:
            outcome.report.variograms = outcome.variograms
    return outcome


def _add_models(outcome: Outcome, simulation: Node) -> None:
    """Add the simulation's models, their variograms and any factors."""
    sims = simulation.output
    outcome.models = history.models_found(history.read(sims)[-1])
    if outcome.models:
        outcome.variograms = history.as_frame(filters.ModelVariograms().apply(sims, outcome.datasets["samples"]))
        if simulation.algorithm.joint in FACTOR_METHODS:
            outcome.tables["factors"] = history.as_frame(filters.FactorTable().apply(sims))


def _as_table(data: Any) -> pd.DataFrame:
    """A table as it is, or a dataset's coordinates and arrays."""
    if data.IsA("vtkTable"):
        return history.as_frame(data)
    locations = Locations.of(data)
    coordinates = dict(zip("xyz", locations.xyz.T, strict=True))
    arrays = {name: get_array(locations.arrays, name) for name in locations.names}
    return pd.DataFrame(coordinates | arrays)
