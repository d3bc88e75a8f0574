"""Draws some of a plan's realizations, domain by domain, from Gaussian values back to grades."""

from dataclasses import replace

import numpy as np

from orevista.core.data.samples import domain_context
from orevista.core.geometry.lattice import Blocks
from orevista.core.safeguards.errors import error_context
from orevista.core.simulation.gaussian.point_index import samples_on_points
from orevista.core.simulation.grades.block_averaging import BlockAverager, Realizations, Values
from orevista.core.simulation.grades.forward_transform import GaussianDomain
from orevista.core.simulation.grades.grade_control import GradeControl
from orevista.core.simulation.methods.sequential.direct_block import simulate_sequentially
from orevista.core.simulation.methods.turning_bands.conditional import simulate_by_turning_bands
from orevista.core.simulation.methods.vecchia.two_stages import simulate_globally
from orevista.core.simulation.plan import KEPT_POINTS_PREFIX, DomainPlan, Plan
from orevista.core.simulation.settings import Settings

_METHODS = {
    "global": simulate_globally,
    "sequential": simulate_sequentially,
    "turning_bands": simulate_by_turning_bands,
}


def draw(plan: Plan, columns: slice) -> dict[str, np.ndarray]:
    """Each array of `plan.lengths`, with these realizations as its columns."""
    settings = replace(plan.settings, first_realization=columns.start, realizations=columns.stop - columns.start)
    shape = (len(plan.variables), len(plan.blocks), len(plan.kept.rows), settings.realizations)
    gaussian = Values.blank(*shape) if settings.keep_gaussian else None
    estimates = Values.blank(*shape) if settings.blast_holes else None
    result = Realizations(
        plan.variables, Values.blank(*shape), gaussian, plan.kept, estimates.blocks if estimates else None
    )
    for name, domain in plan.domains.items():
        _fill_constants(domain, result)
        if domain.prepared:
            with error_context(domain_context(name)):
                _draw_domain(
                    plan.blocks.take(domain.rows), domain, domain.prepared.for_realizations(columns), settings, result
                )
    arrays: dict[str, np.ndarray] = {}
    for suffix, values in {"sim": result.grades, "gauss": gaussian, "sel": estimates}.items():
        for k, name in enumerate(plan.variables if values else ()):
            assert values is not None
            arrays |= {f"{name}_{suffix}": values.blocks[k], f"{KEPT_POINTS_PREFIX}{name}_{suffix}": values.points[k]}
    return {name: arrays[name] for name in plan.array_lengths}


def _fill_constants(domain: DomainPlan, result: Realizations) -> None:
    for name, constant in domain.constants.items():
        k = result.variables.index(name)
        result.grades.blocks[k, domain.rows] = result.grades.points[k, result.kept.among(domain.rows)[0]] = constant
        if result.estimates is not None:
            result.estimates[k, domain.rows] = constant


def _draw_domain(
    blocks: Blocks, domain: DomainPlan, prepared: GaussianDomain, settings: Settings, result: Realizations
) -> None:
    given, names = prepared.conditioning, domain.grades.variables
    control = GradeControl(blocks, names, settings) if settings.blast_holes else None
    fixed = samples_on_points(blocks, np.array(settings.discretization), given.samples.xyz)
    _METHODS[settings.method](
        blocks, given, settings, given.guarded(BlockAverager(result, domain.rows, fixed, prepared, control))
    )
    if control and result.estimates is not None:
        columns = np.array([result.variables.index(name) for name in names])
        control.estimate(prepared.model, domain.grades, columns, domain.rows, result.estimates)
