"""Draws realizations of rock types: the fields at the samples, then on the blocks, and then cut by the rule."""

from dataclasses import replace

import numpy as np

from orevista.core.kriging.neighbourhood import Search
from orevista.core.runtime.parallel import in_parallel
from orevista.core.simulation.domains.plan import DomainsPlan
from orevista.core.simulation.gaussian.block_points import VaryingValues
from orevista.core.simulation.gaussian.conditioning import Conditioning
from orevista.core.simulation.gaussian.point_index import samples_on_points
from orevista.core.simulation.methods.vecchia import GLOBAL
from orevista.core.simulation.settings import Settings


def field_settings(seed: int, discretization: tuple[int, ...], numbers: slice) -> Settings:
    """How the fields of some realizations are drawn on the blocks."""
    return Settings(
        method=GLOBAL,
        joint="independent",
        model=None,
        transform="none",
        realizations=numbers.stop - numbers.start,
        seed=seed,
        discretization=discretization,
        kriging="simple",
        search=Search(),
        max_blocks=None,
        first_realization=numbers.start,
    )


def draw_rock_types(plan: DomainsPlan, numbers: slice) -> np.ndarray:
    """The rock type (blocks, realizations) of each block: the commonest among its points."""
    rock_types = np.zeros((len(plan.blocks), numbers.stop - numbers.start), dtype=np.int8)
    if not plan.fields:
        return rock_types
    conditioning = _conditioning(plan, numbers)
    sampled = samples_on_points(plan.blocks, np.array(plan.discretization), plan.logs.samples.xyz)
    sampled_codes = plan.logs.codes[sampled.samples]

    def cut(rows: np.ndarray, points: np.ndarray) -> None:
        codes = _apply_rule(plan, rows, points)
        entries, blocks = sampled.points.in_blocks(rows)
        codes[blocks, sampled.points.points[entries]] = sampled_codes[entries, None]
        rock_types[rows] = _commonest(codes, len(plan.logs.labels))

    settings = field_settings(plan.seed, plan.discretization, numbers)
    GLOBAL.simulate(plan.blocks, conditioning, settings, conditioning.checking_sink(cut))
    return rock_types


def _conditioning(plan: DomainsPlan, numbers: slice) -> Conditioning:
    """The samples, with values of their own in each realization."""
    samples = plan.logs.samples
    names = tuple(field.model.variables[0] for field in plan.fields)
    values = np.full((len(samples), len(names), numbers.stop - numbers.start), np.nan, dtype=np.float32)

    def draw(k: int) -> None:
        field = plan.fields[k]
        values[field.sample_rows, k] = field.sampler.draw(numbers, f"{plan.seed}/{names[k]}")

    in_parallel(draw, range(len(names)), "Drawing at the samples")
    where_known = replace(samples, variables=names, values=0.0 * values[..., 0].astype(float), weights=None)
    varying = VaryingValues.at(np.arange(len(samples)), len(samples), np.nan_to_num(values))
    return Conditioning(where_known, varying, [field.model for field in plan.fields])


def _apply_rule(plan: DomainsPlan, rows: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The rock types (blocks, points, realizations), from the fields (blocks, fields, points, realizations)."""
    outcomes = np.zeros(points[:, 0].shape, dtype=np.int16)
    for number, field in enumerate(plan.fields):
        classes = sum(points[:, number] > threshold[:, None, None] for threshold in field.thresholds[rows].T)
        np.copyto(outcomes, field.split.outcomes.astype(np.int16)[classes], where=outcomes == number)
    return outcomes - len(plan.fields)


def _commonest(codes: np.ndarray, code_count: int) -> np.ndarray:
    """The commonest along the second axis. A tie goes to the rock type of the middle point, if that is among them."""
    if codes.shape[1] == 1:
        return codes[:, 0]
    middle = codes[:, codes.shape[1] // 2]
    return np.argmax([2 * (codes == code).sum(axis=1) + (middle == code) for code in range(code_count)], axis=0)
