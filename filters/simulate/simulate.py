"""The filter that draws conditional realizations of block grades."""

from dataclasses import replace
from functools import partial
from typing import Any

from orevista.core.factors.factor_transform import FACTOR_METHODS
from orevista.core.factors.variogram_matrices import LagBand
from orevista.core.kriging.neighbourhood import Search
from orevista.core.kriging.placement import in_plane_of
from orevista.core.simulation.job import Simulation, check_job_fits, choose_tile, simulate
from orevista.core.simulation.methods import METHODS
from orevista.core.simulation.plan import Deposit
from orevista.core.simulation.settings import JOINTS, KRIGINGS, TRANSFORMS, Settings, separate_factor_models
from orevista.core.variography.lmc_fit.fit import FitOptions
from orevista.core.variography.model import Models
from orevista.core.variography.trend import SMOOTH
from orevista.filters.datasets import lineage, store_links
from orevista.filters.datasets.angle_arrays import get_frames
from orevista.filters.datasets.arrays import add_arrays
from orevista.filters.datasets.blocks import get_blocks
from orevista.filters.datasets.drilling import drilling_record
from orevista.filters.datasets.kept_points import replace_kept_points
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.rock_type_arrays import get_rock_types
from orevista.filters.datasets.sample_arrays import (
    get_samples,
    get_trend,
    require_each_variable,
    warn_if_domains_unused,
    warn_if_unprepared,
)
from orevista.filters.datasets.vtk_writing import finish_store
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Result
from orevista.filters.framework.kriging_options import SearchFilter
from orevista.filters.framework.large_job_options import LargeJobFilter
from orevista.filters.framework.parameters import Choice, Number, Switch, Triple
from orevista.filters.framework.variogram_parameters import ModelLists, ModelSource
from orevista.filters.simulate import existing_stores

_MIN_KEPT_POINTS = 1000
_MAX_KEPT_POINTS = 5000  # enough for variograms, and small beside the blocks


class Simulate(SearchFilter, LargeJobFilter):
    """Simulates block grades conditionally. Adds `<var>_sim`, which has one component for each realization.

    With `blast_holes` it also adds `<var>_sel`, the blast-hole estimate on which ore is selected in each realization.
    """

    example = 'sims = blocks.ore.simulate(samples, ["CU", "NI"], realizations=100, seed=1)'
    ports = (common_options.BLOCKS, common_options.SAMPLES, common_options.MODEL)

    variables = common_options.variables(port=1)
    domain = common_options.domain(port=1)
    domain_uncertainty = Switch(
        True,
        "If the domains were simulated, draw each realization of the grades within a realization of the domains. "
        "Otherwise all use each block's most probable domain.",
        advanced=True,
    )
    soft = common_options.soft()
    realizations = Number(100, "How many equally likely block models to draw.", integer=True, low=1)
    seed = Number(0, "The same seed gives the same realizations.", integer=True, low=0)
    model = ModelSource(
        None, "A variogram model of the normal scores, or one for each domain. By default it is fitted."
    )
    parameter_uncertainty = Switch(
        None,
        "Let the variogram, the mean and the histogram vary between realizations, to reflect their uncertainty "
        "given the samples. By default this is on for a fitted model, and off for a given one.",
    )
    trend = common_options.trend()
    local_axes = common_options.local_axes()
    structures = common_options.structures(advanced=True)
    method = Choice(
        "global",
        'The simulation method. "global" conditions every block on all the samples. "sequential" and '
        '"turning_bands" use a moving neighbourhood.',
        choices=tuple(METHODS),
        group="Method",
    )
    lines = Number(
        1000,
        "The number of lines in turning bands.",
        integer=True,
        low=1,
        high=100_000,
        group="Method",
        when=("method", "turning_bands"),
    )
    joint = Choice(
        "lmc",
        'How several variables are simulated: jointly under a linear model of coregionalization ("lmc"), '
        "independently, or as MAF, PCA or PPMT factors.",
        choices=JOINTS,
        group="Method",
    )
    then_maf = Switch(False, "Rotate PPMT's factors by MAF.", group="Method", when=("joint", "ppmt"))
    factor_models = ModelLists(
        None, "A variogram model for each factor. By default they are fitted.", group="Method", advanced=True
    )
    maf_lag, maf_direction, maf_tolerance, maf_vertical_bandwidth = common_options.band(advanced=True)
    kriging = Choice(
        "simple",
        "Simple kriging about the declustered mean, or ordinary kriging about an unknown one.",
        choices=KRIGINGS,
        group="Method",
        advanced=True,
    )
    discretization = Triple(
        (5, 5, 2),
        "The number of discretization points along each axis of a block.",
        integer=True,
        low=1,
        third=1,
        group="Method",
    )
    transform = Choice(
        "normal_score",
        'How grades become Gaussian values. "hermite" smooths the histogram with Hermite polynomials. "none" is for '
        "values that are Gaussian already, with mean zero.",
        choices=TRANSFORMS,
        advanced=True,
    )
    bootstrap = Switch(
        False,
        "Vary the mean and the histogram between realizations by a spatial bootstrap, even if the variogram model "
        "is fixed.",
        group="Method",
        advanced=True,
    )
    weights = common_options.weights(port=1)
    tails = common_options.tails()
    constraints = common_options.constraints(())
    blast_holes = common_options.blast_holes()
    max_samples = Number(
        None,
        'The maximum number of samples in a search neighbourhood. By default it is 24 for "global", 64 for '
        '"sequential", and 128 for "turning_bands".',
        integer=True,
        low=1,
        group="Search",
    )
    max_blocks = Number(
        None,
        'The maximum number of previously simulated blocks in a neighbourhood. By default it is 48 for "global", '
        "or 96 if its model has a Gaussian or cubic structure, and 16 for the other methods.",
        integer=True,
        low=0,
        group="Search",
    )
    keep_gaussian = Switch(False, "Add the Gaussian block means, as `<var>_gauss`.", group="For checks", advanced=True)
    keep_points = Number(
        None,
        "How many simulated points to keep for the checks, at the samples' support. By default 1,000 to 5,000.",
        integer=True,
        low=0,
        group="For checks",
        advanced=True,
    )

    def unused_options(self) -> dict[str, str]:
        unused = super().unused_options()
        imputes = self.joint in FACTOR_METHODS or self.constraints
        if not METHODS[self.method].holds_block_means and not imputes:
            unused["max_blocks"] = f"with the method {self.method!r}, which uses no earlier blocks"
        return unused

    def run(self, block_data: Any, sample_data: Any, connected_model: Any) -> Result:
        samples, sample_locations = get_samples(
            sample_data, self.variables, self.weights, self.domain, self.local_axes, lenient=True, trend=self.trend
        )
        model = common_options.chosen_model(self.model, connected_model)
        settings = self._settings(model, self.search(samples), block_data.GetNumberOfCells())
        if self.transform != "none" or settings.model is None:
            require_each_variable(samples)
        warn_if_unprepared(sample_locations, samples)
        warn_if_domains_unused(self.domain, sample_data, block_data)
        cells = Locations(block_data, on_cells=True)
        blocks = get_blocks(block_data)
        settings = replace(settings, tile=choose_tile(blocks, settings, self.execution()))
        check_job_fits(len(cells), len(samples), len(self.variables), settings, self.execution())

        trend = get_trend(cells, self.trend, cells.visible, "blocks")
        labels = cells.domains(self.domain, "blocks")
        rock_types = get_rock_types(cells, self.domain) if self.domain_uncertainty else None
        frames = get_frames(cells, self.local_axes, "blocks")
        deposit = Deposit(blocks, cells.visible, labels, samples, trend, rock_types, frames)
        simulation = simulate(deposit, settings, self.execution(), self._stored_options(model, settings.search))

        found = {
            "discretization": simulation.plan.settings.discretization,
            "max_samples": settings.search.max_samples,
            "parameter_uncertainty": settings.parameter_uncertainty,
            "domain_uncertainty": rock_types is not None,
            **drilling_record(in_plane_of(deposit.blocks, samples)),
        }
        found |= common_options.findings_by_domain(simulation.records())
        made_from = _array_sources(simulation, [f"{self.domain}_sim"] if rock_types else [])
        return Result(
            self._output(cells, simulation),
            existing_stores.findings_of_another_release(simulation.store) or found,
            shown=next(iter(simulation.block_arrays)),
            made_from=made_from,
            on_finished=partial(finish_store, simulation.store, self.realizations) if simulation.store else None,
        )

    def search_size(self) -> int:
        """As asked, or else the default under which the store was begun, or else the method's default."""
        if self.max_samples:
            return self.max_samples
        of_store = existing_stores.max_samples_of(self.execution().existing_store())
        return of_store or METHODS[self.method].default_max_samples

    def _output(self, cells: Locations, simulation: Simulation) -> Any:
        """The blocks with the new realizations, and without any figures of earlier ones."""
        output = cells.with_arrays({})
        lineage.remove_with_derived(output, [f"{name}_sim" for name in self.variables])
        if simulation.store:
            store_links.add(output, simulation.store, simulation.block_arrays, self.realizations, simulation.store_rows)
        else:
            add_arrays(output.GetCellData(), simulation.block_arrays)
        plan = simulation.plan
        replace_kept_points(output, plan.kept_xyz, simulation.point_arrays | {"block": plan.kept_points.rows})
        return output

    def _stored_options(self, model: Models | None, search: Search) -> str:
        """The options as text for a store's key, without the values that were the defaults of release 0.1.0."""
        keep_points = self._asked_point_count()
        ignored = [] if keep_points else ["keep_points"]
        if search.max_samples == existing_stores.UNRECORDED_MAX_SAMPLES:
            ignored.append("max_samples")
        return self.options_text(ignored, model=model, max_samples=search.max_samples, keep_points=keep_points)

    def _asked_point_count(self) -> int | None:
        """As asked, or else as a study of release 0.1.0 asked for it when it made the store."""
        if self.keep_points is not None:
            return self.keep_points
        return existing_stores.keep_points_of(self.execution().existing_store())

    def _kept_point_count(self, block_count: int) -> int:
        """As asked, or else one for each block within limits. A store that was begun without any gets none."""
        if (asked := self._asked_point_count()) is not None:
            return asked
        if existing_stores.lacks_kept_points(self.execution().existing_store()):
            return 0
        return min(max(block_count, _MIN_KEPT_POINTS), _MAX_KEPT_POINTS)

    def _settings(self, model: Models | None, search: Search, block_count: int) -> Settings:
        factor_models = self.factor_models
        if not factor_models:
            model, factor_models = separate_factor_models(model, self.joint)
        is_fitted = model is None and not factor_models
        return Settings(
            method=METHODS[self.method],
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
            keep_points=self._kept_point_count(block_count),
            tails=self.tails or {},
            lines=self.lines,
            band=LagBand(self.maf_lag, self.maf_direction, self.maf_tolerance, self.maf_vertical_bandwidth),
            then_maf=self.then_maf,
            factor_models=factor_models,
            constraints=self.constraints,
            blast_holes=self.blast_holes,
            bootstrap=self.bootstrap,
            parameter_uncertainty=is_fitted if self.parameter_uncertainty is None else self.parameter_uncertainty,
            soft=self.soft or (),
            max_imputing_samples=self.max_samples or Settings.max_imputing_samples,
            has_local_axes=bool(self.local_axes),
            fit=FitOptions(self.structures, smooth_trend=self.trend == SMOOTH),
        )


def _array_sources(simulation: Simulation, rock_type_arrays: list[str]) -> dict[str, list[str]]:
    """What each new array depends on: `<var>_sim` on any simulated rock types, and the others on `<var>_sim`."""
    made_from = {}
    for name in simulation.block_arrays:
        variable, _, suffix = name.rpartition("_")
        made_from[name] = rock_type_arrays if suffix == "sim" else [f"{variable}_sim"]
    return made_from
