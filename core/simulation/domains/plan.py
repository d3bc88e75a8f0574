"""All that is settled before any rock type is drawn: the rule, the local proportions, and the fields' models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.data.samples import Samples
from orevista.core.geometry.adjacency import adjacent_pairs, transition_counts
from orevista.core.geometry.lattice import Blocks
from orevista.core.kriging.domain_pairing import FlatAxes
from orevista.core.kriging.placement import in_plane_of, warn_if_off_plane, warn_of_uninformed_blocks
from orevista.core.runtime.parallel import serial_blas
from orevista.core.runtime.progress import progress_part
from orevista.core.runtime.random import stream_key, uniforms
from orevista.core.safeguards.errors import InputError, counted, listing, warn
from orevista.core.simulation.domains.field_fit import fit_field
from orevista.core.simulation.domains.logs import Logs
from orevista.core.simulation.domains.proportions import fit_proportions
from orevista.core.simulation.domains.rule import Rule, Split, check_rule, infer_rule, splits_of
from orevista.core.simulation.domains.sample_values import BoundedSampler
from orevista.core.transforms.declustering import decluster
from orevista.core.variography.lmc_fit.likelihood.central_model import SamplingScales
from orevista.core.variography.model import Model, join_independent

FOLDS = 5
"""How many groups the holes are left out in."""

_MIN_SAMPLES = 4
_MIN_PROPORTION = 1e-4  # so that a rock type can be where it was logged
_MAX_UNINFORMED_SHARE = 0.25  # of the blocks
_TOTAL_TOLERANCE = 0.02  # of sills and proportions, which must add up to 1


@dataclass(frozen=True)
class DomainOptions:
    """What the user gives. Whatever is None is inferred from the logs."""

    seed: int
    discretization: tuple[int, ...]
    rule: Rule | None = None
    proportions: Mapping[str, np.ndarray] | None = None  # by label: one for all the blocks, or one for each
    model: Model | None = None  # of the variables field1, field2 and so on


@dataclass(frozen=True)
class Field:
    """One Gaussian field, ready to be drawn."""

    split: Split
    model: Model
    sample_rows: np.ndarray  # those whose rock types it separates
    sampler: BoundedSampler
    thresholds: np.ndarray  # (blocks, classes - 1), float32


@dataclass(frozen=True)
class DomainsPlan:
    """A simulation of rock types, ready to be drawn."""

    blocks: Blocks
    logs: Logs  # in the lattice's coordinates
    fields: list[Field]
    seed: int
    discretization: tuple[int, ...]
    record: dict[str, Any]  # what was chosen, for the history


def plan_domains(blocks: Blocks, logs: Logs, options: DomainOptions) -> DomainsPlan:
    """Infer what the options leave open, and prepare each field."""
    logs = replace(logs, samples=in_plane_of(blocks, logs.samples)).without_repeats()
    if len(logs.samples) < _MIN_SAMPLES:
        raise InputError(f"There are {counted(len(logs.samples), 'logged sample')}, too few to simulate. Add more.")
    warn_if_off_plane(blocks, logs.samples)
    flat_axes = FlatAxes.detect(blocks, logs.samples)
    samples = decluster(logs.samples)[0]
    labels = logs.labels
    scales = SamplingScales.from_samples(samples)
    transitions = transition_counts(adjacent_pairs(samples.local_xyz), logs.codes, len(labels))
    rule = options.rule or infer_rule(transitions, labels)
    check_rule(rule, labels)

    local_xyz = flat_axes.project(blocks.lattice.to_local(samples.xyz))
    at_samples, at_blocks, record = _proportions(blocks, samples, labels, options, scales.hole_spacing)
    splits = splits_of(rule, labels)
    fields = []
    with serial_blas():
        for number, split in enumerate(splits):
            rows = np.flatnonzero(split.class_of[logs.codes] >= 0)
            classes = split.class_of[logs.codes[rows]]
            bounds = split.bounds(logs.codes[rows], at_samples[rows])
            xyz = samples.local_xyz[rows]
            with progress_part("Fitting the fields", number, len(splits)):
                model = _field_model(f"field{number + 1}", xyz, bounds, scales, options.model)
                sampler = BoundedSampler.prepare(xyz, bounds, classes, model)
            thresholds = split.thresholds(at_blocks)[:, 1:-1].astype(np.float32)
            fields.append(Field(split, model, rows, sampler, thresholds))

    record |= {"rock_types": labels, "rule": rule, "transitions": transitions, "samples": len(samples)}
    if fields:
        record["field_model"] = join_independent([field.model for field in fields]).to_dict()
        centres = blocks.lattice.local_centres(blocks.indices)
        outcome = "their rock types come from the proportions alone"
        warn_of_uninformed_blocks(blocks.lattice, centres, local_xyz, fields[0].model, outcome, _MAX_UNINFORMED_SHARE)
    else:
        warn(f"All the samples are {labels[0]!r}, so all the blocks are too.")
    local_logs = replace(logs, samples=replace(samples, xyz=local_xyz))
    return DomainsPlan(
        blocks, local_logs, fields, options.seed, flat_axes.discretization(options.discretization), record
    )


def hole_folds(samples: Samples, hole_spacing: float) -> np.ndarray:
    """A number below `FOLDS` for each sample, which it shares with its hole, or else with the samples close by."""
    if samples.holes is not None and (samples.holes >= 0).all() and len(np.unique(samples.holes)) >= FOLDS:
        groups = np.unique(samples.holes, return_inverse=True)[1]
    else:
        columns = np.floor(samples.local_xyz[:, :2] / (hole_spacing / 2))
        groups = np.unique(columns, axis=0, return_inverse=True)[1].ravel()
    ranks = np.argsort(uniforms(stream_key(0, "folds"), np.arange(groups.max() + 1)))
    return ranks[groups] % FOLDS


def _proportions(
    blocks: Blocks, samples: Samples, labels: Sequence[str], options: DomainOptions, hole_spacing: float
) -> tuple[np.ndarray, np.ndarray, dict[str, Any]]:
    """The proportions (n, rock types) at the samples and at the blocks, and their record."""
    assert samples.weights is not None
    indicators = (samples.values == np.arange(len(labels))) * samples.weights
    centres = blocks.lattice.centres(blocks.indices)
    record: dict[str, Any] = {"declustered_proportions": indicators.sum(axis=0) / indicators.sum()}
    if options.proportions is None:
        local = fit_proportions(samples.xyz, indicators, hole_folds(samples, hole_spacing), hole_spacing)
        record["proportion_widths"] = local.widths
        at_samples, at_blocks = local.at(samples.xyz), local.at(centres)
    else:
        at_blocks = _given_proportions(options.proportions, labels, len(blocks))
        at_samples = np.maximum(at_blocks[cKDTree(centres).query(samples.xyz)[1]], _MIN_PROPORTION)
    return at_samples, at_blocks, record | {"expected_proportions": at_blocks.mean(axis=0)}


def _given_proportions(given: Mapping[str, np.ndarray], labels: Sequence[str], block_count: int) -> np.ndarray:
    if set(given) != set(labels):
        raise InputError(
            f"proportions has {listing(given)}, and the samples have {listing(labels)}. Give one for each."
        )
    proportions = np.column_stack([np.broadcast_to(given[label], block_count) for label in labels])
    totals = proportions.sum(axis=1)
    invalid = np.flatnonzero(~(np.abs(totals - 1) <= _TOTAL_TOLERANCE) | (proportions < 0).any(axis=1))
    if len(invalid):
        raise InputError(
            f"The proportions are {proportions[invalid[0]].tolist()} in {counted(len(invalid), 'block')}. "
            "Give shares from 0 to 1 that add up to 1."
        )
    return proportions / totals[:, None]


def _field_model(name: str, xyz: np.ndarray, bounds: np.ndarray, scales: SamplingScales, given: Model | None) -> Model:
    """A field's model: the given one of that name, or the only one given, or else a fit."""
    if given is None:
        return fit_field(name, xyz, bounds, scales)
    model = given if len(given.variables) == 1 else given.select([name])
    if abs(model.sills.sum() - 1) > _TOTAL_TOLERANCE:
        raise InputError(f"The model of {name} has a total sill of {model.sills.sum():.3g}. Give one whose sill is 1.")
    return Model([name], model.structures, "gaussian")
