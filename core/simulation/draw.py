"""Draws some of a plan's realizations, domain by domain."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from orevista.core.data.samples import domain_context
from orevista.core.geometry.lattice import Blocks
from orevista.core.runtime.parallel import side_by_side
from orevista.core.runtime.random import stream_key
from orevista.core.safeguards.errors import error_context
from orevista.core.simulation.gaussian.point_index import samples_on_points
from orevista.core.simulation.grades.block_averaging import BlockAverager, Realizations, SimulatedValues
from orevista.core.simulation.grades.forward_transform import GaussianDomain
from orevista.core.simulation.grades.grade_control import GradeControl
from orevista.core.simulation.plan import KEPT_POINTS_PREFIX, DomainPlan, Plan
from orevista.core.simulation.settings import Settings


def draw_realizations(plan: Plan, numbers: slice) -> dict[str, np.ndarray]:
    """Each array of `plan.array_lengths`, with the realizations of these numbers as its columns."""
    settings = replace(plan.settings, first_realization=numbers.start, realizations=numbers.stop - numbers.start)
    shape = (len(plan.variables), len(plan.blocks), len(plan.kept_points), settings.realizations)
    result = Realizations(
        variables=plan.variables,
        kept_points=plan.kept_points,
        grades=SimulatedValues.blank(*shape),
        gaussian=SimulatedValues.blank(*shape) if settings.keep_gaussian else None,
        estimates=SimulatedValues.blank(*shape) if settings.blast_holes else None,
    )
    for name, domain in plan.domains.items():
        with error_context(domain_context(name)), _within_boundaries(domain, numbers, result):
            _fill_constants(domain, result)
            if domain.gaussian:
                _draw_domain(plan.blocks.take(domain.rows), domain, domain.gaussian, settings, result)

    arrays = {}
    for suffix, values in {"sim": result.grades, "gauss": result.gaussian, "sel": result.estimates}.items():
        if values is not None:
            for k, variable in enumerate(plan.variables):
                arrays[f"{variable}_{suffix}"] = values.blocks[k]
                arrays[f"{KEPT_POINTS_PREFIX}{variable}_{suffix}"] = values.points[k]
    return {name: arrays[name] for name in plan.array_lengths}


@contextmanager
def _within_boundaries(domain: DomainPlan, numbers: slice, result: Realizations) -> Iterator[None]:
    """A domain is drawn on all the blocks that it ever has. This undoes that where a realization has another there."""
    if domain.membership is None:
        yield
        return
    is_outside = ~domain.membership[:, np.arange(numbers.start, numbers.stop) % domain.membership.shape[1]]
    kept, hosts = result.kept_points.in_blocks(domain.rows)
    earlier = []
    for values in filter(None, (result.grades, result.gaussian, result.estimates)):
        earlier.append((values.blocks, domain.rows, is_outside, values.blocks[:, domain.rows]))
        earlier.append((values.points, kept, is_outside[hosts], values.points[:, kept]))
        values.blocks[:, domain.rows] = np.nan
    yield
    for array, rows, mask, values_before in earlier:
        array[:, rows] = np.where(mask, values_before, array[:, rows])


def _fill_constants(domain: DomainPlan, result: Realizations) -> None:
    for variable, constant in domain.constants.items():
        k = result.variables.index(variable)
        kept, _ = result.kept_points.in_blocks(domain.rows)
        result.grades.blocks[k, domain.rows] = constant
        result.grades.points[k, kept] = constant
        if result.estimates is not None:
            result.estimates.blocks[k, domain.rows] = constant


def _draw_domain(
    blocks: Blocks, domain: DomainPlan, gaussian: GaussianDomain, settings: Settings, result: Realizations
) -> None:
    """Draw the realizations of each variogram model as a simulation of their own."""
    model_count = len(gaussian.parameters.models)
    first = settings.first_realization
    end = first + settings.realizations

    def draw_model(start: int) -> None:
        earlier, model_number = divmod(start, model_count)
        seed = settings.seed if model_count == 1 else int(stream_key(settings.seed, f"model {model_number}"))
        count = len(range(start, end, model_count))
        model_settings = replace(settings, seed=seed, first_realization=earlier, realizations=count)
        model_result = result.of_realizations(slice(start - first, None, model_count))
        model_gaussian = gaussian.for_realizations(slice(start, end, model_count))
        _draw_under_one_model(blocks, domain, model_gaussian, model_settings, model_result)

    side_by_side(draw_model, range(first, end)[:model_count], "Model")


def _draw_under_one_model(
    blocks: Blocks, domain: DomainPlan, gaussian: GaussianDomain, settings: Settings, result: Realizations
) -> None:
    conditioning = gaussian.conditioning
    variables = domain.grades.variables
    grade_control = GradeControl(blocks, variables, settings) if settings.blast_holes else None
    sampled_points = samples_on_points(blocks, np.array(settings.discretization), conditioning.samples.xyz)
    averager = BlockAverager(result, domain, sampled_points, gaussian, grade_control)

    settings.method.simulate(blocks, conditioning, settings, conditioning.checking_sink(averager))

    if grade_control and result.estimates is not None:
        columns = np.array([result.variables.index(name) for name in variables])
        grade_control.estimate(gaussian.model, domain.grades, columns, domain.rows, result.estimates.blocks)
