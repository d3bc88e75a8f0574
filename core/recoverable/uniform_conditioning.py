"""Uniform conditioning, domain by domain, from samples and panels to the law of each panel's SMUs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from orevista.core.data.samples import Samples, domain_context, merge_coincident
from orevista.core.geometry.lattice import Blocks, Lattice, grid_indices, pack_indices
from orevista.core.kriging.domain_pairing import FlatAxes, constant_values, pair_domains
from orevista.core.kriging.estimator import Estimates, Estimator, Targets
from orevista.core.kriging.krige import KrigingOptions
from orevista.core.recoverable.change_of_support import ChangeOfSupport, SmuSettings, combined_model
from orevista.core.recoverable.linear_value import LinearValue
from orevista.core.recoverable.panels import WASTE, Panels
from orevista.core.recoverable.smu_distribution import panel_distributions
from orevista.core.safeguards.errors import InputError, counted, error_context, warn
from orevista.core.transforms.anamorphosis import SCORE_GRID, Anamorphosis
from orevista.core.transforms.gaussian_samples import with_weights
from orevista.core.variography.modelled_values import varying_variables


@dataclass(frozen=True)
class ConditioningDomain:
    """One domain's samples, ready to krige and to change support. Those that do not vary have `constants`."""

    names: tuple[str, ...]
    varied: list[str]
    constants: dict[str, float]
    value: LinearValue | None
    samples: Samples  # of `varied`, weighted
    estimator: Estimator | None

    @classmethod
    def of(
        cls,
        name: str,
        samples: Samples,
        value: LinearValue | None,
        targets: Targets,
        plane: FlatAxes | None,
        options: KrigingOptions,
    ) -> "ConditioningDomain":
        """`samples` have every variable, and a `value` among them."""
        samples = merge_coincident(samples)
        varied = varying_variables(samples)
        constants = dict(constant_values(samples, varied, "all its SMUs"))
        for lacking in (variable for variable, constant in constants.items() if np.isnan(constant)):
            raise InputError(f"{lacking!r} has no samples here. Leave it or the domain out.")
        if varied and varied[0] != samples.variables[0]:
            raise InputError(
                f"{samples.variables[0]!r} is constant here, so it cannot take a cut-off. Leave the domain out."
            )
        if not varied:
            return cls(samples.variables, varied, constants, None, samples, None)
        own = with_weights(samples.select(varied))[0]
        if value is None:
            value = LinearValue.found_in(own)
        else:
            factors = dict(zip(samples.variables[1:], value.factors, strict=True))
            value = LinearValue(
                np.array([factors[other] for other in varied[1:]]),
                value.constant + sum(factors[other] * level for other, level in constants.items()),
            )
        estimator = options.estimator(name, own.select(varied[bool(value) :]), targets, plane)
        return cls(samples.variables, varied, constants, value, own, estimator)

    def support(self, units: SmuSettings, frames: np.ndarray | None) -> ChangeOfSupport | None:
        """Of the variables that vary."""
        if self.estimator is None:
            return None
        return ChangeOfSupport.fit(
            self.samples, combined_model(self.estimator.model, self.value, self.varied), self.value, units, frames
        )

    def estimate(self, targets: Targets) -> Estimates:
        """Of the variables that vary."""
        assert self.estimator is not None
        estimates = self.estimator.estimate(targets, self.value.combination if self.value else None)
        estimates.values[:, 0] += self.value.constant if self.value else 0
        return estimates

    def widened(self, support: ChangeOfSupport | None) -> ChangeOfSupport:
        """With the constants among the variables, each under a level anamorphosis."""
        own = dict(zip(self.varied, support.anamorphoses if support else (), strict=True))
        anamorphoses = [
            own.get(name) or Anamorphosis(np.full(len(SCORE_GRID), self.constants[name])) for name in self.names
        ]
        columns = [self.names.index(name) for name in self.varied]
        sills, within, r, links = spread = np.zeros((4, len(self.names))) + np.array([[0], [0], [1], [1]])
        value, factors = None, np.zeros(len(self.names))
        if support:
            spread[:, columns] = support.sills, support.within, support.r, support.links
        if self.value:
            factors[columns[1:]] = self.value.factors
            value = LinearValue(factors[1:], self.value.constant)
        return ChangeOfSupport(self.names, anamorphoses, value, sills, within, r, support.s if support else 1.0, links)


def with_value(samples: Samples, main: str, factors: Mapping[str, float] | None) -> tuple[Samples, LinearValue | None]:
    """If there are `factors`, the samples lack the main variable so far."""
    if not factors:
        return samples.select(samples.variables), None
    value = LinearValue.given(factors, samples.variables)
    return value.added_to(main, samples.select(samples.variables)), value


def smu_counts(panel: np.ndarray, smu: tuple[float, ...]) -> np.ndarray:
    """(3,): the SMUs along each axis of a panel. A size of 0 stands for the panel's own."""
    counts = np.where((panel > 0) & (np.array(smu) > 0), panel / np.where(np.array(smu) > 0, smu, 1), 1)
    if (np.abs(counts - np.round(counts)) > 1e-4 * counts).any() or (counts < 0.5).any():
        fitting = tuple(float(f"{size:.6g}") for size in panel / np.maximum(np.round(counts), 1))
        raise InputError(
            f"SMUs of {tuple(smu)} do not tile panels of {tuple(panel.tolist())}. Take {fitting}, or other panels."
        )
    return np.round(counts).astype(np.int64)


def smus_of(panels: Blocks, counts: np.ndarray) -> Blocks:
    """Panel by panel, with x running fastest in each."""
    lattice = replace(panels.lattice, size=panels.lattice.size / counts)
    return Blocks(lattice, (panels.indices[:, None] * counts + grid_indices(counts)).reshape(-1, 3))


def smu_rows(smus: Blocks, lattice: Lattice, centres: np.ndarray) -> np.ndarray:
    """For each of `smus`, which of some blocks of the given `lattice` and `centres` it is, or -1."""
    indices = smus.lattice.nearest_indices(centres)
    size, gaps = smus.lattice.size, np.abs(smus.lattice.centres(indices) - centres).max()
    if not np.allclose(np.sort(lattice.size), np.sort(size), rtol=1e-3) or gaps > 0.01 * size.max():
        raise InputError(
            f"smus has blocks of {tuple(lattice.size.tolist())} that do not lie on the panels' SMUs of "
            f"{tuple(size.tolist())}. Make them with the panels' corner and azimuth."
        )
    order = np.argsort(pack_indices(indices))
    rows = order[np.searchsorted(pack_indices(indices), smus.keys, sorter=order) % len(order)]
    return np.where((indices[rows] == smus.indices).all(axis=1), rows, -1)


def condition_panels(
    targets: Targets,
    wanted: np.ndarray,
    domains: np.ndarray | None,
    samples: Samples,
    value: LinearValue | None,
    plane: FlatAxes,
    units: SmuSettings,
    options: KrigingOptions,
) -> tuple[Panels, dict[str, dict[str, Any]]]:
    """`domains` is (panels, 1), or (panels, SMUs) where those have domains of their own, of which "" is waste."""
    each = 1 if domains is None else domains.shape[1]
    counted_in, labels = np.repeat(wanted, each), None if domains is None else domains.ravel()
    if each > 1:
        pairs = pair_domains(counted_in & (labels != ""), labels, samples, "SMU", "waste")
    else:
        pairs = pair_domains(counted_in, labels, samples, "panel")
    members, laws = (
        np.full((len(targets), each), WASTE, dtype=np.int16),
        np.full((len(targets), len(pairs), 4, len(samples.variables)), np.nan),
    )
    supports, records, is_known = [], {}, wanted.copy()
    for d, (name, (cells, own)) in enumerate(pairs.items()):
        members.ravel()[cells], rows = d, np.unique(cells // each)
        with error_context(domain_context(name)):
            domain = ConditioningDomain.of(name, own, value, targets.take(rows), plane, options)
            support = domain.support(units, targets.take(rows).frames)
            laws[rows, d], records[name] = _laws(domain, support, targets.take(rows), units)
        is_known[rows[np.isnan(laws[rows, d]).any(axis=(1, 2))]] = False
        supports.append(domain.widened(support))
        records[name] |= {"support": supports[-1].to_dict()}
    return Panels(supports, laws, members, is_known & (each > 1 or members[:, 0] != WASTE)), records


def _laws(
    domain: ConditioningDomain, support: ChangeOfSupport | None, targets: Targets, units: SmuSettings
) -> tuple[np.ndarray, dict[str, Any]]:
    laws, record = np.zeros((len(targets), 4, len(domain.names))), {"panels": len(targets)}
    laws[:, 0] = [domain.constants.get(name, np.nan) for name in domain.names]
    if support is None or domain.estimator is None:
        return laws, record
    estimates = domain.estimate(targets)
    found = np.flatnonzero(~np.isnan(estimates.values).any(axis=1))
    if lacking := len(targets) - len(found):
        warn(f"Left {counted(lacking, 'panel')} as NaN, whose search lacks a variable. Widen radius, or krige simply.")
    columns = [domain.names.index(name) for name in domain.varied]
    if len(found):
        own = Estimates(*(part[found] for part in vars(estimates).values()))
        laws[np.ix_(found, np.arange(4), np.array(columns))] = panel_distributions(
            support, own, units.blast_holes is not None
        )
    return laws, record | {"model": domain.estimator.model.to_dict()}
