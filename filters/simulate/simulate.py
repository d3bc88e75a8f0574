import json
import re
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from orevista.core.factors.variogram_matrices import LagBand
from orevista.core.kriging.neighbourhood import Search
from orevista.core.risk.block_statistics import STATISTICS
from orevista.core.simulation.chunks import Split, chunk_length, draw_in_chunks
from orevista.core.simulation.memory_estimate import require_room
from orevista.core.simulation.plan import KEPT_POINTS_PREFIX, Plan, fingerprint, make_plan
from orevista.core.simulation.settings import JOINTS, KRIGINGS, METHODS, TRANSFORMS, Settings
from orevista.core.storage.documents import to_json_types
from orevista.core.storage.lazy_arrays import reduce_realizations
from orevista.core.storage.zarr_store import Store
from orevista.filters.datasets import history, store_links
from orevista.filters.datasets.arrays import add_arrays
from orevista.filters.datasets.blocks import get_blocks
from orevista.filters.datasets.grade_arrays import variables_of
from orevista.filters.datasets.kept_points import replace_kept_points
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.samples import get_samples, require_values, warn_of_oversights
from orevista.filters.datasets.vtk_writing import finish_store
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Result
from orevista.filters.framework.compound_parameters import Cluster, FileName, ModelLists, ModelSource
from orevista.filters.framework.kriging_options import SearchFilter
from orevista.filters.framework.parameters import Choice, Number, Switch, Triple

_SPLITTING = {"realizations", "store", "overwrite", "client", "chunk"}
_LARGE: dict[str, Any] = {"group": "Large jobs", "advanced": True}
_DERIVED = ("sim", "gauss", "sel", "prob", "above", "ore", "profit", "quarter", "year", *STATISTICS)


class Simulate(SearchFilter):
    """Adds conditional realizations of block grades, as `<var>_sim` with one component each.

    With `blast_holes` it also adds `<var>_sel`, the estimate on which each realization's blocks will be selected.
    """

    example = 'sims = blocks.ore.simulate(samples, ["CU", "NI"], realizations=100, seed=1)'
    ports = (common_options.BLOCKS, common_options.SAMPLES, common_options.MODEL)

    variables = common_options.variables(port=1)
    domain = common_options.domain(port=1)
    realizations = Number(100, "How many equally likely block models to draw.", whole=True, low=1)
    seed = Number(0, "The same seed gives the same realizations.", whole=True, low=0)
    model = ModelSource(None, "A model of the Gaussian values, or one for each domain. By default it is fitted.")
    method = Choice(
        "global",
        "Condition every block on all the samples, or on a moving neighbourhood.",
        choices=METHODS,
        group="Method",
    )
    lines = Number(
        1000,
        "The lines of turning bands.",
        whole=True,
        low=1,
        high=100_000,
        group="Method",
        when=("method", "turning_bands"),
    )
    joint = Choice(
        "lmc", "Draw the variables under one model, each by itself, or as factors.", choices=JOINTS, group="Method"
    )
    then_maf = Switch(False, "Turn PPMT's factors by MAF.", group="Method", when=("joint", "ppmt"))
    factor_models = ModelLists(
        None, "A model for each factor. By default they are fitted.", group="Method", advanced=True
    )
    maf_lag, maf_direction, maf_tolerance, maf_vertical_bandwidth = common_options.band(advanced=True)
    kriging = Choice(
        "simple",
        "About the declustered mean, or about a local one.",
        choices=KRIGINGS,
        group="Method",
        advanced=True,
    )
    discretization = Triple(
        (5, 5, 2), "The points in a block, along each axis.", whole=True, low=1, third=1, group="Method"
    )
    transform = Choice(
        "normal_score",
        '"hermite" smooths the histogram. "none" is for values that are Gaussian already, with mean zero.',
        choices=TRANSFORMS,
        advanced=True,
    )
    bootstrap = Switch(False, "Give each realization a histogram of its own, by a spatial bootstrap.", group="Method")
    weights = common_options.weights(port=1)
    tails = common_options.tails()
    constraints = common_options.constraints(())
    blast_holes = common_options.blast_holes()
    max_blocks = Number(
        None, 'The earlier blocks in a neighbourhood: 48 for "global", and else 16.', whole=True, low=0, group="Search"
    )
    keep_gaussian = Switch(False, "Add the Gaussian block means, as `<var>_gauss`.", group="For checks", advanced=True)
    keep_points = Number(
        0,
        "How many simulated points to keep, at the samples' support.",
        whole=True,
        low=0,
        group="For checks",
        advanced=True,
    )

    store = FileName(None, "A Zarr folder to stream the realizations into. A run that stopped goes on in it.", **_LARGE)
    overwrite = Switch(False, "Replace a store that is there.", **_LARGE)
    client = Cluster(None, "A Dask client, or its scheduler's address, to run on.", **_LARGE)
    chunk = Number(
        None, "The realizations that are drawn together. By default 1.6 GB of them.", whole=True, low=1, **_LARGE
    )

    def run(self, data: Any, sample_data: Any, connected_model: Any) -> Result:
        samples, places = get_samples(sample_data, self.variables, self.weights, self.domain)
        settings, cells = self._settings(connected_model, self.search(samples)), Locations(data, on_cells=True)
        if self.transform != "none" or settings.model is None:
            require_values(samples)
        warn_of_oversights(places, samples)
        at_once = min(self.chunk or chunk_length(max(len(cells), 1), len(self.variables), settings), self.realizations)
        require_room(
            len(cells), len(samples), len(self.variables), settings, at_once if self.store else self.realizations
        )
        inputs = get_blocks(data), cells.visible, cells.domains(self.domain, "blocks"), samples

        plan = make_plan(*inputs, settings)
        store = None
        if self.store:
            key = fingerprint(*inputs, self._options(connected_model))
            store = Store.begin(self.store, key, plan.blocks, plan.array_lengths, self.overwrite)
        arrays: dict[str, Any] = draw_in_chunks(plan, Split(store, self.client, self.chunk))
        if store:
            arrays = {
                name: store.values(name, np.arange(rows), self.realizations)
                for name, rows in plan.array_lengths.items()
            }
        on_points = {
            name.removeprefix(KEPT_POINTS_PREFIX): arrays.pop(name)[:]
            for name in list(arrays)
            if name.startswith(KEPT_POINTS_PREFIX)
        }

        output = cells.with_arrays({})
        store_links.drop(output, outdated := _outdated(data, self.variables))
        for name in outdated:
            output.GetCellData().RemoveArray(name)
        if store:
            store_links.add(output, store, arrays, self.realizations)
        else:
            add_arrays(output.GetCellData(), arrays)
        replace_kept_points(output, plan.points, on_points | {"block": plan.kept.rows})
        found = {"discretization": plan.settings.discretization} | common_options.by_domain(_records(plan, arrays))
        return Result(output, found, next(iter(arrays)), then=partial(finish_store, store) if store else None)

    def _options(self, connected_model: Any) -> str:
        """Those that a realization depends on, but for defaults, so that a later release's new ones do not count."""
        declared = self.parameters()
        given = {
            name: declared[name].record(value)
            for name, value in self.values.items()
            if not declared[name].same(value, declared[name].default)
        }
        given["model"] = declared["model"].record(common_options.chosen_model(self.model, connected_model))
        return json.dumps(to_json_types({name: given[name] for name in given.keys() - _SPLITTING}), sort_keys=True)

    def _settings(self, connected_model: Any, search: Search) -> Settings:
        model, factor_models = common_options.chosen_model(self.model, connected_model), self.factor_models
        each = model if isinstance(model, dict) else {"": model} if model else {}
        if each and not factor_models and all(f"{self.joint.upper()}1" in own.variables for own in each.values()):
            by_domain = {domain: [own] for domain, own in each.items()}
            model, factor_models = None, by_domain.get("", by_domain)  # it is a model of the factors
        return Settings(
            method=self.method,
            joint=self.joint,
            model=model,
            transform=self.transform,
            realizations=self.realizations,
            seed=self.seed,
            discretization=self.discretization,
            kriging=self.kriging,
            search=search,
            max_blocks=self.max_blocks,
            keep_gaussian=self.keep_gaussian,
            keep_points=self.keep_points,
            tails=self.tails or {},
            lines=self.lines,
            band=LagBand(self.maf_lag, self.maf_direction, self.maf_tolerance, self.maf_vertical_bandwidth),
            then_maf=self.then_maf,
            factor_models=factor_models,
            constraints=self.constraints,
            blast_holes=self.blast_holes,
            bootstrap=self.bootstrap,
        )


def _records(plan: Plan, arrays: dict[str, Any]) -> dict[str, Any]:
    """What was chosen in each domain, and the mean grades that came of it."""
    means = {name: reduce_realizations(arrays[f"{name}_sim"], np.mean, dtype=float) for name in plan.variables}
    return {
        domain: own.record
        | (
            {"block_means": {name: means[name][own.rows].mean() for name in own.grades.variables}}
            if own.prepared
            else {}
        )
        for domain, own in plan.domains.items()
    }


def _outdated(data: Any, variables: Sequence[str]) -> set[str]:
    """What came of earlier realizations of these variables, and would pass for figures of the new ones."""
    names, arrays = set(variables) & set(variables_of(data, "sim")), set()
    for step in history.read(data):
        given = step["parameters"]
        if step["filter"] in ("NetSmelterReturn", "EquivalentGrade") and names & set(
            given["prices"] or given["equivalences"]
        ):
            names.add(given["name"])
        if step["filter"].startswith("Classify") and given["by"].removesuffix("_sim") in names:
            arrays.add("class")
    for array in Locations(data, on_cells=True).names:
        name, _, suffix = array.rpartition("_")
        if name in names and (suffix in _DERIVED or re.fullmatch(r"p[\d.]+", suffix)):
            arrays.add(array)
    return arrays
