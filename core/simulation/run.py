"""A whole simulation: domain by domain, from grades to Gaussian values and back."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from orevista.core.errors import counted, place
from orevista.core.factors.chain import KINDS
from orevista.core.factors.redundancy import refuse_constant
from orevista.core.geometry.lattice import Blocks, discretize
from orevista.core.kriging.layout import Plane, pair_domains, unvarying
from orevista.core.memory import require_memory
from orevista.core.parallel import thread_count
from orevista.core.samples import Samples, domain_place, merge_coincident
from orevista.core.simulation.advice import advise
from orevista.core.simulation.grade_control import GradeControl
from orevista.core.simulation.preparation import prepare
from orevista.core.simulation.recorder import Realizations, Recorder, Values
from orevista.core.simulation.sequential import simulate_sequentially
from orevista.core.simulation.settings import Settings, check_together
from orevista.core.simulation.slots import choose_points, samples_on_points
from orevista.core.simulation.turning_bands import simulate_by_turning_bands
from orevista.core.simulation.whole.run import simulate_globally
from orevista.core.transforms.constraints import among, read_constraints
from orevista.core.variography.domains import varying

_METHODS = {
    "global": simulate_globally,
    "sequential": simulate_sequentially,
    "turning_bands": simulate_by_turning_bands,
}


@dataclass(frozen=True)
class Simulation:
    """The realizations, and all that was chosen on the way to them."""

    realizations: Realizations
    points: np.ndarray  # (kept points, 3)
    discretization: tuple[int, ...]
    domains: dict[str, dict[str, Any]]


def simulate(
    blocks: Blocks, wanted: np.ndarray, domains: np.ndarray | None, samples: Samples, settings: Settings
) -> Simulation:
    """Blocks that are not `wanted` stay NaN. `domains` has a label for each block, or is None."""
    check_together(settings, samples.variables)
    if settings.joint in KINDS and domains is None and settings.transform != "none":
        refuse_constant(samples)
    samples = samples.of(samples.variables)
    plane, pairs = Plane.of(blocks, samples), pair_domains(wanted, domains, samples)
    settings = replace(settings, discretization=plane.discretization(settings.discretization))
    drawn = np.sort(np.concatenate([rows for rows, _ in pairs.values()]))

    offsets = discretize(blocks.lattice.size, settings.discretization)
    kept = choose_points(blocks, drawn, len(offsets), settings.keep_points, settings.seed)
    shape = (len(samples.variables), len(blocks), len(kept.rows), settings.realizations)
    gaussian = Values.blank(*shape) if settings.keep_gaussian else None
    result = Realizations(
        samples.variables,
        Values.blank(*shape),
        gaussian,
        kept,
        Values.blank(*shape).blocks if settings.blast_holes else None,
    )
    records = {}
    for name, (rows, own) in pairs.items():
        with place(domain_place(name)):
            records[name] = _simulate_domain(name, blocks.take(rows), rows, own, plane, settings, result)
    points = blocks.lattice.to_world(blocks.lattice.local_centres(blocks.indices[kept.rows]) + offsets[kept.points])
    return Simulation(result, points, settings.discretization, records)


def require_room(blocks: int, samples: int, variables: int, settings: Settings) -> None:
    """Refuse a job that cannot fit in memory."""
    points, realizations = float(np.prod(settings.discretization, dtype=float)), settings.realizations
    kept, earlier = min(settings.keep_points, blocks * points), min(settings.neighbours[1], blocks)
    # Every block's Gaussian mean is held, but not by turning bands. The samples' are, where they vary.
    varied = settings.method == "turning_bands" or settings.joint in KINDS or settings.bootstrap
    held = blocks * (settings.method != "turning_bands") + 4 * samples * varied
    stored = (
        4.0
        * variables
        * realizations
        * (held + (blocks + kept) * (1 + settings.keep_gaussian + 2 * bool(settings.blast_holes)))
    )
    order = variables * (points + earlier + min(settings.search.max_samples, samples))
    working = thread_count() * (24 * order**2 + 16 * order * realizations) + 32 * (variables * points) ** 2
    if settings.method == "global":
        working += thread_count() * 128 * variables * (blocks + 10 * samples)
    require_memory(
        stored + working + blocks * (300 + 8 * earlier),
        f"Simulating {counted(blocks, 'block')} of {counted(int(points), 'point')}, {counted(variables, 'variable')} "
        f"and {counted(realizations, 'realization')}",
        "Ask for fewer realizations or points, or for larger or fewer blocks.",
    )


def _simulate_domain(
    domain: str,
    blocks: Blocks,
    rows: np.ndarray,
    samples: Samples,
    plane: Plane,
    settings: Settings,
    result: Realizations,
) -> dict[str, Any]:
    samples = merge_coincident(samples)
    record: dict[str, Any] = {
        "blocks": len(blocks),
        "samples": dict(zip(samples.variables, samples.measured.sum(axis=0), strict=True)),
    }
    # Gaussian values with a model of their own need no spread, and without domains not even samples.
    names = varying(samples)
    if settings.transform == "none" and settings.model is not None:
        names = [name for name, count in record["samples"].items() if count or not domain]
    constraints = read_constraints(settings.constraints, samples.variables)
    constants = {name: v for name, v in unvarying(samples, names, counted(len(rows), "block")) if not np.isnan(v)}
    for name, constant in constants.items():
        k = samples.variables.index(name)
        result.grades.blocks[k, rows] = result.grades.points[k, result.kept.among(rows)[0]] = constant
        if result.estimates is not None:
            result.estimates[k, rows] = constant
    if not names:
        return record

    prepared = prepare(domain, samples.of(names), among(constraints, names, constants), settings)
    xyz = plane.onto(blocks.lattice.to_local(prepared.scores.xyz))
    given = replace(prepared.given, samples=replace(prepared.given.samples, xyz=xyz))
    seen = given.samples if prepared.model.variables == given.samples.variables else prepared.scores
    advise(blocks, replace(seen, xyz=xyz), prepared.model, settings)

    holes, counts = settings.blast_holes, settings.discretization
    control = GradeControl(blocks, holes, counts, tuple(names), settings.realizations, settings.seed) if holes else None
    recorder = Recorder(result, rows, samples_on_points(blocks, np.array(counts), xyz), prepared, control)
    _METHODS[settings.method](blocks, given, settings, given.guarded(recorder))
    if control and result.estimates is not None:
        columns = np.array([samples.variables.index(name) for name in names])
        control.estimate(prepared.model, samples.of(names), columns, rows, result.estimates)
    means = {name: recorder.mean(name) for name in names}
    return record | {"model": prepared.model.to_dict(), "block_means": means, **prepared.record}
