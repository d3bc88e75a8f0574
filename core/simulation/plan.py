"""All that is settled before any block is drawn: each domain's transforms, model and conditioning values."""

import hashlib
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from orevista.core.errors import counted, place
from orevista.core.factors.chain import KINDS
from orevista.core.factors.redundancy import refuse_constant
from orevista.core.geometry.lattice import Blocks, discretize
from orevista.core.kriging.layout import Plane, pair_domains, unvarying
from orevista.core.samples import Samples, domain_place, merge_coincident
from orevista.core.simulation.advice import advise
from orevista.core.simulation.grade_control import GradeControl
from orevista.core.simulation.preparation import Prepared, prepare
from orevista.core.simulation.settings import Settings, check_together
from orevista.core.simulation.slots import Slots, choose_points
from orevista.core.transforms.constraints import among, read_constraints
from orevista.core.variography.domains import varying

POINTS = "points "
"""Starts the name of an array of kept points."""


@dataclass(frozen=True)
class Domain:
    """Its prepared samples are in the lattice's coordinates."""

    rows: np.ndarray
    constants: dict[str, float]
    prepared: Prepared | None  # of the variables that vary
    grades: Samples  # likewise
    record: dict[str, Any]


@dataclass(frozen=True)
class Plan:
    """It is all that a worker needs."""

    blocks: Blocks
    variables: tuple[str, ...]
    settings: Settings
    kept: Slots
    domains: dict[str, Domain]

    @property
    def points(self) -> np.ndarray:
        """(kept points, 3)."""
        lattice, offsets = self.blocks.lattice, discretize(self.blocks.lattice.size, self.settings.discretization)
        return lattice.to_world(lattice.local_centres(self.blocks.indices[self.kept.rows]) + offsets[self.kept.points])

    @property
    def lengths(self) -> dict[str, int]:
        """The rows of each array that is drawn."""
        at_points = ["sim"] + ["gauss"] * self.settings.keep_gaussian
        parts = [("", len(self.blocks), at_points + ["sel"] * bool(self.settings.blast_holes))]
        parts += [(POINTS, len(self.kept.rows), at_points)] * bool(len(self.kept.rows))
        return {f"{start}{name}_{end}": rows for start, rows, ends in parts for end in ends for name in self.variables}


def make_plan(
    blocks: Blocks, wanted: np.ndarray, domains: np.ndarray | None, samples: Samples, settings: Settings
) -> Plan:
    """Blocks that are not `wanted` stay NaN. `domains` has a label for each block, or is None."""
    check_together(settings, samples.variables)
    if settings.joint in KINDS and domains is None and settings.transform != "none":
        refuse_constant(samples)
    samples = samples.of(samples.variables)
    plane, pairs = Plane.of(blocks, samples), pair_domains(wanted, domains, samples)
    settings = replace(settings, discretization=plane.discretization(settings.discretization))
    drawn = np.sort(np.concatenate([rows for rows, _ in pairs.values()]), kind="stable")
    kept, plans = choose_points(blocks, drawn, settings.points, settings.keep_points, settings.seed), {}
    for name, (rows, own) in pairs.items():
        with place(domain_place(name)):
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
    name: str, blocks: Blocks, rows: np.ndarray, samples: Samples, plane: Plane, settings: Settings
) -> Domain:
    counts = dict(zip(samples.variables, samples.measured.sum(axis=0), strict=True))
    record: dict[str, Any] = {"blocks": len(blocks), "samples": counts}
    # Gaussian values with a model of their own need no spread, and without domains not even samples.
    names = varying(samples)
    if settings.transform == "none" and settings.model is not None:
        names = [variable for variable, count in counts.items() if count or not name]
    constraints = read_constraints(settings.constraints, samples.variables)
    constants = {own: v for own, v in unvarying(samples, names, counted(len(rows), "block")) if not np.isnan(v)}
    if not names:
        return Domain(rows, constants, None, samples, record)

    prepared = prepare(name, samples.of(names), among(constraints, names, constants), settings)
    xyz = plane.onto(blocks.lattice.to_local(prepared.scores.xyz))
    given = replace(prepared.given, samples=replace(prepared.given.samples, xyz=xyz))
    seen = given.samples if prepared.model.variables == given.samples.variables else prepared.scores
    advise(blocks, replace(seen, xyz=xyz), prepared.model, settings)
    if settings.blast_holes:
        GradeControl(blocks, (), settings).check()
    record |= {"model": prepared.model.to_dict(), **prepared.record}
    return Domain(rows, constants, replace(prepared, given=given), samples.of(names), record)
