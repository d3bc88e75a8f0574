"""Draws some of a plan's realizations, domain by domain, from Gaussian values back to grades."""

from dataclasses import replace

import numpy as np

from orevista.core.errors import place
from orevista.core.geometry.lattice import Blocks
from orevista.core.samples import domain_place
from orevista.core.simulation.grade_control import GradeControl
from orevista.core.simulation.plan import POINTS, Domain, Plan
from orevista.core.simulation.preparation import Prepared
from orevista.core.simulation.recorder import Realizations, Recorder, Values
from orevista.core.simulation.sequential import simulate_sequentially
from orevista.core.simulation.settings import Settings
from orevista.core.simulation.slots import samples_on_points
from orevista.core.simulation.turning_bands import simulate_by_turning_bands
from orevista.core.simulation.whole.run import simulate_globally

_METHODS = {
    "global": simulate_globally,
    "sequential": simulate_sequentially,
    "turning_bands": simulate_by_turning_bands,
}


def draw(plan: Plan, columns: slice) -> dict[str, np.ndarray]:
    """Each array of `plan.lengths`, with these realizations as its columns."""
    settings = replace(plan.settings, first=columns.start, realizations=columns.stop - columns.start)
    shape = (len(plan.variables), len(plan.blocks), len(plan.kept.rows), settings.realizations)
    gaussian = Values.blank(*shape) if settings.keep_gaussian else None
    estimates = Values.blank(*shape) if settings.blast_holes else None
    result = Realizations(
        plan.variables, Values.blank(*shape), gaussian, plan.kept, estimates.blocks if estimates else None
    )
    for name, domain in plan.domains.items():
        _fill_constants(domain, result)
        if domain.prepared:
            with place(domain_place(name)):
                _draw_domain(plan.blocks.take(domain.rows), domain, domain.prepared.of(columns), settings, result)
    arrays: dict[str, np.ndarray] = {}
    for suffix, values in {"sim": result.grades, "gauss": gaussian, "sel": estimates}.items():
        for k, name in enumerate(plan.variables if values else ()):
            assert values is not None
            arrays |= {f"{name}_{suffix}": values.blocks[k], f"{POINTS}{name}_{suffix}": values.points[k]}
    return {name: arrays[name] for name in plan.lengths}


def _fill_constants(domain: Domain, result: Realizations) -> None:
    for name, constant in domain.constants.items():
        k = result.variables.index(name)
        result.grades.blocks[k, domain.rows] = result.grades.points[k, result.kept.among(domain.rows)[0]] = constant
        if result.estimates is not None:
            result.estimates[k, domain.rows] = constant


def _draw_domain(blocks: Blocks, domain: Domain, prepared: Prepared, settings: Settings, result: Realizations) -> None:
    given, names = prepared.given, domain.grades.variables
    control = GradeControl(blocks, names, settings) if settings.blast_holes else None
    fixed = samples_on_points(blocks, np.array(settings.discretization), given.samples.xyz)
    _METHODS[settings.method](
        blocks, given, settings, given.guarded(Recorder(result, domain.rows, fixed, prepared, control))
    )
    if control and result.estimates is not None:
        columns = np.array([result.variables.index(name) for name in names])
        control.estimate(prepared.model, domain.grades, columns, domain.rows, result.estimates)
