"""Realizations and their samples, as the checks take them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from orevista.core.checks.simulated_domain import SimulatedDomain
from orevista.core.data.samples import Samples, domain_context, merge_coincident
from orevista.core.factors.factor_transform import Factors
from orevista.core.safeguards.errors import InputError, error_context, listing
from orevista.core.transforms.constraints import read_constraints, restrict_constraints
from orevista.core.transforms.declustering import decluster
from orevista.core.transforms.gaussian_samples import to_gaussian, with_weights
from orevista.core.transforms.log_ratios import LogRatioTransform
from orevista.core.transforms.normal_scores import NormalScores
from orevista.core.variography.model import Model
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import get_array
from orevista.filters.datasets.blocks import get_blocks
from orevista.filters.datasets.grade_arrays import get_grades, variables_of
from orevista.filters.datasets.kept_points import get_kept_points, has_kept_points
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.samples import get_samples


def get_simulated_domains(data: Any, sample_data: Any) -> Iterator[SimulatedDomain]:
    """One for each domain that has a model and blocks."""
    if not (step := history.last(data, "Simulate", "Reblock")) or step["filter"] != "Simulate":
        raise InputError("These blocks are not as simulate left them. Check its own output, or a threshold of that.")
    given, cells, blocks = step["parameters"], Locations(data, on_cells=True), get_blocks(data)
    samples, domains = (
        get_samples(sample_data, given["variables"], given["weights"], given["domain"])[0],
        cells.domains(given["domain"], "blocks"),
    )
    for domain, found in history.findings(step).items():
        rows = np.flatnonzero(cells.visible & (domains is None or domains == domain))
        if "model" not in found or not len(rows):
            continue
        names = list(found["block_means"])
        own = samples.take(
            np.flatnonzero(np.ones(len(samples)) if samples.domains is None else samples.domains == domain)
        ).select(names)
        if not own.measured.any(axis=0).all():
            raise InputError(
                f"The samples lack one of {listing(names)} in {domain!r}. Give those that were simulated from."
            )
        with error_context(domain_context(domain)):
            own, model = merge_coincident(own), Model.from_dict(found["model"])
            factors = Factors.from_dict(found["factor_fit"]["factors"]) if given["joint"] == "ppmt" else None
            scores = _modelled(own, given, factors)
        if given["joint"] == "independent":
            model = Model(
                model.variables,
                [
                    replace(s, sill=np.diag(sill.diagonal()))
                    for s, sill in zip(model.structures, model.sills, strict=True)
                ],
            )
        yield SimulatedDomain(
            domain,
            blocks.take(rows),
            rows,
            get_grades(data, names, "sim"),
            get_grades(data, names, "gauss") if set(names) <= set(variables_of(data, "gauss")) else {},
            *_points(data, names, blocks.take(rows)),
            decluster(own)[0],
            scores,
            model,
            factors,
            {name: NormalScores.from_dict(table) for name, table in found["transforms"].items()},
            tuple(step["found"]["discretization"]),
        )


def _modelled(samples: Samples, given: dict[str, Any], factors: Factors | None) -> Samples:
    ratios = LogRatioTransform.fit(
        samples, restrict_constraints(read_constraints(given["constraints"], given["variables"]), samples.variables, {})
    )
    samples = replace(samples, variables=ratios.names, values=ratios.forward(ratios.checked(samples).values))
    scores = with_weights(samples)[0] if given["transform"] == "none" else to_gaussian(samples).samples
    if factors is None:
        return scores
    return replace(scores.with_row_weights(), variables=factors.names, values=factors.forward(scores.values))


def _points(data: Any, names: list[str], blocks: Any) -> tuple[np.ndarray, np.ndarray]:
    """Those in these blocks, which a threshold may have made fewer, in a scattered order."""
    if not has_kept_points(data):
        return np.zeros((0, 3)), np.zeros((0, len(names), 1))
    points = Locations(get_kept_points(data), on_cells=False)
    rows = np.flatnonzero(
        np.isin(replace(blocks, indices=blocks.lattice.nearest_indices(points.xyz)).keys, blocks.keys)
    )
    rows = rows[np.argsort(rows * 0.6180339887 % 1)]
    return points.xyz[rows], np.stack(
        [get_array(points.arrays, f"{name}_sim").reshape(len(points), -1)[rows] for name in names], axis=1
    )
