"""All that is settled before any block is drawn: each domain's transforms, model and conditioning values."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from orevista.core.data.samples import Samples, domain_context, merge_coincident
from orevista.core.factors.factor_transform import FACTOR_METHODS
from orevista.core.factors.redundancy import refuse_constant
from orevista.core.geometry.lattice import Blocks, discretize
from orevista.core.kriging.domain_pairing import FlatAxes, constant_values, pair_domains
from orevista.core.safeguards.errors import counted, error_context
from orevista.core.simulation.advice import advise
from orevista.core.simulation.gaussian.point_index import PointIndex, choose_points
from orevista.core.simulation.grades.forward_transform import GaussianDomain, forward_transform
from orevista.core.simulation.grades.grade_control import GradeControl
from orevista.core.simulation.settings import Settings, check_together
from orevista.core.transforms.constraints import read_constraints, restrict_constraints
from orevista.core.variography.modelled_values import varying_variables

KEPT_POINTS_PREFIX = "points "
"""Starts the name of an array of kept points."""


@dataclass(frozen=True)
class DomainPlan:
    """Its prepared samples are in the lattice's coordinates."""

    rows: np.ndarray
    constants: dict[str, float]
    prepared: GaussianDomain | None  # of the variables that vary
    grades: Samples  # likewise
    record: dict[str, Any]


@dataclass(frozen=True)
class Plan:
    """It is all that a worker needs."""

    blocks: Blocks
    variables: tuple[str, ...]
    settings: Settings
    kept: PointIndex
    domains: dict[str, DomainPlan]

    @property
    def points(self) -> np.ndarray:
        """(kept points, 3)."""
        lattice, offsets = self.blocks.lattice, discretize(self.blocks.lattice.size, self.settings.discretization)
        return lattice.to_world(lattice.local_centres(self.blocks.indices[self.kept.rows]) + offsets[self.kept.points])

    @property
    def array_lengths(self) -> dict[str, int]:
        """The rows of each array that is drawn."""
        at_points = ["sim"] + ["gauss"] * self.settings.keep_gaussian
        parts = [("", len(self.blocks), at_points + ["sel"] * bool(self.settings.blast_holes))]
        parts += [(KEPT_POINTS_PREFIX, len(self.kept.rows), at_points)] * bool(len(self.kept.rows))
        return {f"{start}{name}_{end}": rows for start, rows, ends in parts for end in ends for name in self.variables}


def make_plan(
    blocks: Blocks, wanted: np.ndarray, domains: np.ndarray | None, samples: Samples, settings: Settings
) -> Plan:
    """Blocks that are not `wanted` stay NaN. `domains` has a label for each block, or is None."""
    check_together(settings, samples.variables)
    if settings.joint in FACTOR_METHODS and domains is None and settings.transform != "none":
        refuse_constant(samples)
    samples = samples.select(samples.variables)
    plane, pairs = FlatAxes.of(blocks, samples), pair_domains(wanted, domains, samples)
    settings = replace(settings, discretization=plane.discretization(settings.discretization))
    drawn = np.sort(np.concatenate([rows for rows, _ in pairs.values()]), kind="stable")
    kept, plans = choose_points(blocks, drawn, settings.points, settings.keep_points, settings.seed), {}
    for name, (rows, own) in pairs.items():
        with error_context(domain_context(name)):
            plans[name] = _plan_domain(name, blocks.take(rows), rows, merge_coincident(own), plane, settings)
    return Plan(blocks, samples.variables, settings, kept, plans)


def fingerprint(blocks: Blocks, wanted: np.ndarray, domains: np.ndarray | None, samples: Samples, options: str) -> str:
    """Of all that the realizations depend on. `options` are the settings, as text."""
    digest = hashlib.blake2b(options.encode(errors="replace"), digest_size=16)
    for part in (*vars(blocks.lattice).values(), blocks.indices, wanted, domains, *vars(samples).values()):
        if isinstance(part, np.ndarray) and part.dtype != object:
            digest.update(np.ascontiguousarray(part + 0 if part.dtype.kind == "f" else part).data)
        else:
            digest.update("\0".join(() if part is None else part).encode(errors="replace"))
    return digest.hexdigest()


def _plan_domain(
    name: str, blocks: Blocks, rows: np.ndarray, samples: Samples, plane: FlatAxes, settings: Settings
) -> DomainPlan:
    counts = dict(zip(samples.variables, samples.measured.sum(axis=0), strict=True))
    record: dict[str, Any] = {"blocks": len(blocks), "samples": counts}
    # Gaussian values with a model of their own need no spread, and without domains not even samples.
    names = varying_variables(samples)
    if settings.transform == "none" and settings.model is not None:
        names = [variable for variable, count in counts.items() if count or not name]
    constraints = read_constraints(settings.constraints, samples.variables)
    constants = {own: v for own, v in constant_values(samples, names, counted(len(rows), "block")) if not np.isnan(v)}
    if not names:
        return DomainPlan(rows, constants, None, samples, record)

    prepared = forward_transform(
        name, samples.select(names), restrict_constraints(constraints, names, constants), settings
    )
    xyz = plane.onto(blocks.lattice.to_local(prepared.scores.xyz))
    given = replace(prepared.conditioning, samples=replace(prepared.conditioning.samples, xyz=xyz))
    seen = given.samples if prepared.model.variables == given.samples.variables else prepared.scores
    advise(blocks, replace(seen, xyz=xyz), prepared.model, settings)
    if settings.blast_holes:
        GradeControl(blocks, (), settings).check()
    record |= {"model": prepared.model.to_dict(), **prepared.record}
    return DomainPlan(rows, constants, replace(prepared, conditioning=given), samples.select(names), record)
