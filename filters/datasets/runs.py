"""Realizations and their samples, as the checks take them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from orevista.core.checks.evidence import Run
from orevista.core.errors import InputError, listing, place
from orevista.core.factors.chain import Factors
from orevista.core.samples import Samples, domain_place, merge_coincident
from orevista.core.transforms.constraints import among, read_constraints
from orevista.core.transforms.declustering import decluster
from orevista.core.transforms.gaussian import to_gaussian, weighted
from orevista.core.transforms.normal_scores import NormalScores
from orevista.core.transforms.ratios import Ratios
from orevista.core.variography.model import Model
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import get_array
from orevista.filters.datasets.blocks import get_blocks
from orevista.filters.datasets.kept_points import get_kept_points, has_kept_points
from orevista.filters.datasets.places import Places
from orevista.filters.datasets.results import get_results, variables_of
from orevista.filters.datasets.samples import get_samples


def get_runs(data: Any, sample_data: Any) -> Iterator[Run]:
    """One for each domain that has a model and blocks."""
    if not (step := history.last(data, "Simulate", "Reblock")) or step["filter"] != "Simulate":
        raise InputError("These blocks are not as simulate left them. Check its own output, or a threshold of that.")
    given, cells, blocks = step["parameters"], Places(data, on_cells=True), get_blocks(data)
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
        ).of(names)
        if not own.measured.any(axis=0).all():
            raise InputError(
                f"The samples lack one of {listing(names)} in {domain!r}. Give those that were simulated from."
            )
        with place(domain_place(domain)):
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
        yield Run(
            domain,
            blocks.take(rows),
            rows,
            get_results(data, names, "sim"),
            get_results(data, names, "gauss") if set(names) <= set(variables_of(data, "gauss")) else {},
            *_points(data, names, blocks.take(rows)),
            decluster(own)[0],
            scores,
            model,
            factors,
            {name: NormalScores.from_dict(table) for name, table in found["transforms"].items()},
            tuple(step["found"]["discretization"]),
        )


def _modelled(samples: Samples, given: dict[str, Any], factors: Factors | None) -> Samples:
    ratios = Ratios.fit(
        samples, among(read_constraints(given["constraints"], given["variables"]), samples.variables, {})
    )
    samples = replace(samples, variables=ratios.names, values=ratios.forward(ratios.checked(samples).values))
    scores = weighted(samples)[0] if given["transform"] == "none" else to_gaussian(samples).samples
    if factors is None:
        return scores
    return replace(scores.with_row_weights(), variables=factors.names, values=factors.forward(scores.values))


def _points(data: Any, names: list[str], blocks: Any) -> tuple[np.ndarray, np.ndarray]:
    """Those in these blocks, which a threshold may have made fewer, in a scattered order."""
    if not has_kept_points(data):
        return np.zeros((0, 3)), np.zeros((0, len(names), 1))
    points = Places(get_kept_points(data), on_cells=False)
    rows = np.flatnonzero(
        np.isin(replace(blocks, indices=blocks.lattice.nearest_indices(points.xyz)).keys, blocks.keys)
    )
    rows = rows[np.argsort(rows * 0.6180339887 % 1)]
    return points.xyz[rows], np.stack(
        [get_array(points.arrays, f"{name}_sim").reshape(len(points), -1)[rows] for name in names], axis=1
    )
