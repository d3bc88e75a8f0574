"""Transforms, variograms and models."""

from collections.abc import Mapping, Sequence
from typing import Literal

import pandas as pd
import pyvista as pv

from orevista import filters
from orevista.accessor.base import Heading, LocalAxes, Methods, ModelSource, Names, Space, Transform
from orevista.calls import execute, run, runs
from orevista.core.transforms.normal_scores import Tails
from orevista.core.variography.model import Models
from orevista.core.variography.structures import Structure
from orevista.filters.datasets import history
from orevista.filters.datasets.samples import Weighting


class Modelling(Methods):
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
        directions: Sequence[Heading] | None = None,
        tolerance: float = 22.5,
        dip_tolerance: float | None = None,
        bandwidth: float | None = None,
        vertical_bandwidth: float | None = None,
        lag: float | None = None,
        lags: int | None = None,
        lag_tolerance: float | None = None,
        local_axes: LocalAxes = None,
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
        joint: Literal["lmc", "independent"] = "lmc",
        transform: Transform = "normal_score",
        local_axes: LocalAxes = None,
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
            local_axes=local_axes,
            weights=weights,
        )
        return history.models(execute(algorithm, self._data))

    @runs(filters.Ellipsoids)
    def ellipsoids(self, *, model: ModelSource | None = None, centre: Sequence[float] | None = None) -> pv.PolyData:
        """>>> samples.ore.ellipsoids(model=model).plot(opacity=0.4)"""
        return run(filters.Ellipsoids, locals(), self._data)
