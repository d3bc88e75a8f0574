"""`.ore`: the filters as methods of every PyVista dataset. Each returns something new, and changes nothing."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import pandas as pd
import pyvista as pv

from orevista import filters
from orevista.calls import execute, run, runs
from orevista.core.files import PathLike
from orevista.core.transforms.normal_scores import Tails
from orevista.core.variography.model import Model, Models
from orevista.core.variography.structures import Structure
from orevista.filters.datasets import history
from orevista.filters.datasets.samples import Weighting

Names = str | Sequence[str]
Space = Literal["gaussian", "grades"]
Joint = Literal["lmc", "independent"]
Transform = Literal["normal_score", "none"]
ModelSource = Model | PathLike | Mapping[Any, Model | PathLike]


@pv.register_dataset_accessor("ore", pv.DataSet)
class OreAccessor:
    """Geostatistics on drill holes, samples and blocks."""

    def __init__(self, data: pv.DataSet) -> None:
        self._data = data

    @property
    def history(self) -> list[dict[str, Any]]:
        """The steps that made the dataset, each with its `filter`, `parameters`, `found` and `warnings`."""
        return history.read(self._data)

    def model(self) -> Models:
        """The model that these realizations were drawn from, or one for each domain."""
        return history.models(self._data)

    @runs(filters.Composite)
    def composite(self, *, length: float, domain: str | None = None, min_coverage: float = 0.5) -> pv.PolyData:
        """>>> samples = holes.ore.composite(length=10, domain="rock")"""
        return run(filters.Composite, locals(), self._data)

    @runs(filters.TopCut)
    def top_cut(
        self,
        limits: Mapping[str, float | Mapping[Any, float]],
        *,
        domain: str | None = None,
        weights: Weighting = None,
    ) -> pv.DataSet:
        """>>> samples.ore.top_cut({"AU": 20}).ore.history[-1]["found"]["AU"]["metal_removed"]"""
        return run(filters.TopCut, locals(), self._data)

    @runs(filters.GridAround)
    def grid_around(
        self, *, size: Sequence[float], azimuth: float = 0.0, margin: float | Sequence[float] = (0.0, 0.0, 0.0)
    ) -> pv.ImageData:
        """>>> blocks = samples.ore.grid_around(size=(20, 20, 10))"""
        return run(filters.GridAround, locals(), self._data)

    @runs(filters.FlagInside)
    def flag_inside(self, surface: pv.DataSet, *, name: str = "inside", label: str | int | None = None) -> pv.DataSet:
        """>>> blocks = blocks.ore.flag_inside(pv.read("oxide.stl"), name="zone", label="oxide")"""
        return run(filters.FlagInside, locals(), self._data, surface)

    @runs(filters.FlagBelow)
    def flag_below(self, surface: pv.DataSet, *, name: str = "below", label: str | int | None = None) -> pv.DataSet:
        """>>> rock = blocks.ore.flag_below(topography).threshold(1, scalars="below")"""
        return run(filters.FlagBelow, locals(), self._data, surface)

    @runs(filters.Decluster)
    def decluster(
        self,
        variables: Names,
        *,
        domain: str | None = None,
        cell_size: float | Sequence[float] | None = None,
        offsets: int = 25,
    ) -> pv.DataSet:
        """>>> samples.ore.decluster(["CU"])["CU_weight"]"""
        return run(filters.Decluster, locals(), self._data)

    @runs(filters.NormalScore)
    def normal_score(
        self,
        variables: Names,
        *,
        domain: str | None = None,
        weights: Weighting = None,
        tails: Mapping[str, Tails] | None = None,
        seed: int = 0,
    ) -> pv.DataSet:
        """>>> samples.ore.normal_score(["CU"])["CU_ns"]"""
        return run(filters.NormalScore, locals(), self._data)

    @runs(filters.Variogram)
    def variogram(
        self,
        variables: Names,
        *,
        domain: str | None = None,
        space: Space | None = None,
        model: ModelSource | None = None,
        directions: Sequence[str | float | tuple[float, float]] | None = None,
        tolerance: float = 22.5,
        dip_tolerance: float | None = None,
        bandwidth: float | None = None,
        vertical_bandwidth: float | None = None,
        lag: float | None = None,
        lags: int | None = None,
        lag_tolerance: float | None = None,
        weights: Weighting = None,
    ) -> pd.DataFrame:
        """>>> samples.ore.variogram(["CU", "NI"], directions=["downhole", (30, -20)], lag=50)"""
        return run(filters.Variogram, locals(), self._data)

    @runs(filters.FitModel)
    def fit_model(
        self,
        variables: Names,
        *,
        domain: str | None = None,
        space: Space = "gaussian",
        structures: Sequence[Structure] | None = None,
        joint: Joint = "lmc",
        transform: Transform = "normal_score",
        weights: Weighting = None,
    ) -> Models:
        """Returns a `Model`, or a dict of them by domain.

        >>> samples.ore.fit_model(["CU"], structures=[ov.Nugget(0.1), ov.Spherical(angles=(30, 0, 0))])
        """
        algorithm = filters.FitModel(
            variables=variables,
            domain=domain,
            space=space,
            structures=structures,
            joint=joint,
            transform=transform,
            weights=weights,
        )
        return history.models(execute(algorithm, self._data))

    @runs(filters.Ellipsoids)
    def ellipsoids(self, *, model: ModelSource | None = None, centre: Sequence[float] | None = None) -> pv.PolyData:
        """>>> samples.ore.ellipsoids(model=model).plot(opacity=0.4)"""
        return run(filters.Ellipsoids, locals(), self._data)

    @runs(filters.Simulate)
    def simulate(
        self,
        samples: pv.DataSet,
        variables: Names,
        *,
        domain: str | None = None,
        realizations: int = 100,
        seed: int = 0,
        model: ModelSource | None = None,
        method: Literal["sequential"] = "sequential",
        joint: Joint = "lmc",
        kriging: Literal["simple", "ordinary"] = "simple",
        discretization: Sequence[int] = (5, 5, 2),
        transform: Transform = "normal_score",
        weights: Weighting = None,
        tails: Mapping[str, Tails] | None = None,
        max_samples: int = 24,
        max_blocks: int = 16,
        radius: float | Sequence[float] | None = None,
        search_angles: Sequence[float] | None = None,
        max_per_octant: int | None = None,
        max_per_hole: int | None = None,
        keep_gaussian: bool = False,
        keep_points: int = 0,
    ) -> pv.DataSet:
        """>>> sims = blocks.ore.simulate(samples, ["CU", "NI"], realizations=100, seed=1)"""
        return run(filters.Simulate, locals(), self._data, samples)

    @runs(filters.Realization)
    def realization(self, index: int | None = None) -> pv.DataSet:
        """>>> sims.ore.realization(7).plot(scalars="CU_sim")"""
        return run(filters.Realization, locals(), self._data)

    @runs(filters.KeptPoints)
    def kept_points(self) -> pv.PolyData:
        """>>> blocks.ore.simulate(samples, ["CU"], keep_points=1000).ore.kept_points()["CU_sim"]"""
        return run(filters.KeptPoints, locals(), self._data)

    @runs(filters.Summarize)
    def summarize(self, variables: Names | None = None) -> pv.DataSet:
        """>>> sims.ore.summarize().plot(scalars="CU_mean")"""
        return run(filters.Summarize, locals(), self._data)

    @runs(filters.GradeTonnage)
    def grade_tonnage(
        self,
        by: str,
        *,
        cutoffs: float | Sequence[float] | None = None,
        density: float | str | Mapping[Any, float] | None = None,
        variables: Names | None = None,
        source: Literal["sim", "luc", "est"] | None = None,
        domain: str | None = None,
    ) -> pd.DataFrame:
        """>>> sims.ore.grade_tonnage("CU", cutoffs=[0, 0.2, 0.4], density=2.7)"""
        return run(filters.GradeTonnage, locals(), self._data)
