"""Kriging and cross-validation, domain by domain."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.data.samples import Samples, domain_context, merge_coincident
from orevista.core.geometry.lattice import POINT_LATTICE
from orevista.core.geometry.neighbour_search import NO_EXCLUSION
from orevista.core.kriging.domain_pairing import FlatAxes, constant_values, pair_domains
from orevista.core.kriging.estimator import Estimates, Estimator, Targets
from orevista.core.kriging.neighbourhood import Search
from orevista.core.safeguards.errors import InputError, counted, error_context, warn
from orevista.core.variography.model import Models, model_for
from orevista.core.variography.modelled_values import fit_values, modelled_values, varying_variables


@dataclass(frozen=True)
class KrigingOptions:
    """The options that kriging and uniform conditioning share."""

    kriging: str
    search: Search
    model: Models | None

    def estimator(self, domain: str, samples: Samples, targets: Targets, plane: FlatAxes | None) -> Estimator:
        """For merged samples in the world's coordinates."""
        values = modelled_values(samples, "none")
        if self.model is not None:
            model = model_for(self.model, domain, samples.variables, "grades")
        else:
            if targets.frames is not None and samples.frames is None:
                nearest = cKDTree(targets.centres).query(targets.lattice.to_local(samples.xyz))[1]
                values = replace(values, samples=replace(values.samples, frames=targets.frames[nearest]))
            model = fit_values(values, "grades", "lmc")
        local = targets.lattice.to_local(samples.xyz)
        return Estimator(
            replace(values.samples, xyz=plane.onto(local) if plane else local), model, self.kriging, self.search
        )


def krige(
    targets: Targets,
    wanted: np.ndarray,
    domains: np.ndarray | None,
    samples: Samples,
    plane: FlatAxes | None,
    options: KrigingOptions,
) -> tuple[Estimates, dict[str, dict[str, Any]]]:
    """The estimates, NaN where not `wanted`, and what was chosen in each domain."""
    result, records, samples = (
        Estimates.blank(len(targets), len(samples.variables)),
        {},
        samples.select(samples.variables),
    )
    for domain, (rows, own) in pair_domains(wanted, domains, samples).items():
        with error_context(domain_context(domain)):
            records[domain] = _fill(result, rows, domain, merge_coincident(own), targets.take(rows), plane, options)
    return result, records


def cross_validate(
    samples: Samples, by_hole: bool, means: np.ndarray | None, options: KrigingOptions
) -> tuple[Estimates, dict[str, dict[str, Any]]]:
    """Each sample from the others, or from other holes. The model and the mean are still those of all the samples."""
    if by_hole and samples.holes is None:
        raise InputError('leave_out is "hole", but the samples have no array "hole". Add one, or take "sample".')
    result, records = Estimates.blank(*samples.values.shape), {}
    lattice = POINT_LATTICE.moved_to(samples.xyz.min(axis=0))
    for domain, rows in samples.domain_rows().items():
        if not len(rows := rows[samples.measured[rows].any(axis=1)]):
            continue
        with error_context(domain_context(domain)):
            own = merge_coincident(samples.take(rows))
            targets = Targets(lattice, (1, 1, 1), lattice.to_local(samples.xyz[rows]), samples.take(rows).frames)
            targets = replace(targets, means=None if means is None else means[rows])
            records[domain] = _fill(result, rows, domain, own, targets, None, options, "hole" if by_hole else "sample")
    return result, records


def _fill(
    result: Estimates,
    rows: np.ndarray,
    domain: str,
    samples: Samples,
    targets: Targets,
    plane: FlatAxes | None,
    options: KrigingOptions,
    leave_out: str = "",
) -> dict[str, Any]:
    counts = dict(zip(samples.variables, samples.measured.sum(axis=0), strict=True))
    record, where = {"blocks": len(rows), "samples": counts}, counted(len(rows), "sample" if leave_out else "block")
    names = varying_variables(samples) if options.model is None else [name for name, count in counts.items() if count]
    for name, value in constant_values(samples, names, where):
        still = np.full((len(rows), 1), 0 * value)
        result.put(
            rows, np.array([samples.variables.index(name)]), Estimates(still + value, still, still, still[..., None])
        )
    if not names:
        return record
    columns = np.array([samples.variables.index(name) for name in names])
    estimator = options.estimator(domain, samples.select(names), targets, plane)
    if targets.means is not None:
        targets = replace(targets, means=targets.means[:, columns])
    if leave_out:
        gaps, nearest = cKDTree(estimator.samples.xyz).query(targets.centres)
        holes = estimator.samples.holes
        hole = holes[nearest] if holes is not None and leave_out == "hole" else np.full(len(rows), NO_EXCLUSION)
        targets = replace(
            targets,
            left_out=np.column_stack(
                [np.where(gaps < 1e-3, nearest, NO_EXCLUSION), np.where(hole < 0, NO_EXCLUSION, hole)]
            ),
        )
    estimates = estimator.estimate(targets)
    result.put(rows, columns, estimates)
    for name, values, measured in zip(names, estimates.values.T, estimator.samples.values.T, strict=True):
        _warn_of_estimates(name, values, measured, where)
    means = dict(zip(names, estimator.samples.means, strict=True))
    return record | {"model": estimator.model.to_dict(), "declustered_means": means}


def _warn_of_estimates(name: str, values: np.ndarray, measured: np.ndarray, where: str) -> None:
    if lacking := np.isnan(values).sum():
        warn(
            f"{name!r} is NaN in {lacking:,} of {where}, whose search found none of it. Widen radius, or krige simply."
        )
    if (negative := (values < -1e-6 * np.nanmax(measured)).sum()) and np.nanmin(measured) >= 0:
        warn(
            f"{name!r} is negative in {negative:,} of {where}, down to {np.nanmin(values):.3g}, as kriging can be next "
            "to high grades. They were left so. A top cut or fewer samples help."
        )
