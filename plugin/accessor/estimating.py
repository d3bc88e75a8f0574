"""Kriging, and recoverable resources."""

from collections.abc import Mapping, Sequence
from typing import Literal

import pandas as pd
import pyvista as pv

from orevista import filters
from orevista.accessor.base import (
    BlastHoles,
    Kriging,
    LocalAxes,
    Mean,
    Methods,
    ModelSource,
    Names,
    Numbers,
)
from orevista.accessor.risk import Density, Words
from orevista.calls import run, runs
from orevista.filters.datasets.samples import Weighting


class Estimating(Methods):
    @runs(filters.AxesAlong)
    def axes_along(self, surface: pv.DataSet, *, azimuth: float | None = None) -> pv.DataSet:
        """>>> blocks.ore.axes_along(pv.read("footwall.stl")).ore.krige(samples, "CU", local_axes=True)"""
        return run(filters.AxesAlong, locals(), self._data, surface)

    @runs(filters.AxesAround)
    def axes_around(self, *, centre: Sequence[float]) -> pv.DataSet:
        """>>> samples.ore.axes_around(centre=(500, 500)).ore.variogram("CU", local_axes=True)"""
        return run(filters.AxesAround, locals(), self._data)

    @runs(filters.Krige)
    def krige(
        self,
        samples: pv.DataSet,
        variables: Names,
        *,
        domain: str | None = None,
        model: ModelSource | None = None,
        kriging: Kriging = "ordinary",
        mean: Mean = None,
        discretization: Sequence[int] = (5, 5, 2),
        local_axes: LocalAxes = None,
        weights: Weighting = None,
        max_samples: int = 24,
        radius: Numbers | None = None,
        search_angles: Sequence[float] | None = None,
        max_per_octant: int | None = None,
        max_per_hole: int | None = None,
    ) -> pv.DataSet:
        """>>> blocks.ore.krige(samples, ["CU", "AU"])["CU_est"]"""
        return run(filters.Krige, locals(), self._data, samples)

    @runs(filters.CrossValidate)
    def cross_validate(
        self,
        variables: Names,
        *,
        leave_out: Literal["sample", "hole"] = "sample",
        domain: str | None = None,
        model: ModelSource | None = None,
        kriging: Kriging = "ordinary",
        mean: Mean = None,
        local_axes: LocalAxes = None,
        weights: Weighting = None,
        max_samples: int = 24,
        radius: Numbers | None = None,
        search_angles: Sequence[float] | None = None,
        max_per_octant: int | None = None,
        max_per_hole: int | None = None,
    ) -> pv.DataSet:
        """>>> samples.ore.cross_validate("CU", leave_out="hole").ore.history[-1]["found"]["scores"]"""
        return run(filters.CrossValidate, locals(), self._data)

    @runs(filters.Anamorphosis)
    def anamorphosis(
        self, variables: Names, *, domain: str | None = None, terms: int = 30, weights: Weighting = None
    ) -> pd.DataFrame:
        """>>> ov.plots.anamorphosis(samples.ore.anamorphosis("CU"))"""
        return run(filters.Anamorphosis, locals(), self._data)

    @runs(filters.ChangeOfSupport)
    def change_of_support(
        self,
        variables: Names,
        *,
        smu: Sequence[float],
        main: str | None = None,
        value: Mapping[str, float] | None = None,
        domain: str | None = None,
        model: ModelSource | None = None,
        blast_holes: BlastHoles = None,
        discretization: Sequence[int] = (5, 5, 2),
        terms: int = 30,
        weights: Weighting = None,
        azimuth: float = 0.0,
    ) -> pd.DataFrame:
        """>>> samples.ore.change_of_support(["CU", "AU"], smu=(10, 10, 10))"""
        return run(filters.ChangeOfSupport, locals(), self._data)

    @runs(filters.GlobalCurves)
    def global_curves(
        self,
        variables: Names,
        *,
        smu: Sequence[float],
        main: str | None = None,
        value: Mapping[str, float] | None = None,
        domain: str | None = None,
        model: ModelSource | None = None,
        blast_holes: BlastHoles = None,
        discretization: Sequence[int] = (5, 5, 2),
        terms: int = 30,
        weights: Weighting = None,
        azimuth: float = 0.0,
        cutoffs: Numbers | None = None,
    ) -> pd.DataFrame:
        """>>> samples.ore.global_curves(["CU", "AU"], smu=(10, 10, 10), cutoffs=[0.3, 0.5])"""
        return run(filters.GlobalCurves, locals(), self._data)

    @runs(filters.UniformConditioning)
    def uniform_conditioning(
        self,
        samples: pv.DataSet,
        variables: Names,
        *,
        smu: Sequence[float],
        main: str | None = None,
        value: Mapping[str, float] | None = None,
        domain: str | None = None,
        model: ModelSource | None = None,
        blast_holes: BlastHoles = None,
        discretization: Sequence[int] = (5, 5, 2),
        terms: int = 30,
        weights: Weighting = None,
        cutoffs: Numbers | None = None,
        smus: pv.DataSet | None = None,
        kriging: Kriging = "local_mean",
        local_axes: LocalAxes = None,
        max_samples: int = 48,
        radius: Numbers | None = None,
        search_angles: Sequence[float] | None = None,
        max_per_octant: int | None = None,
        max_per_hole: int | None = None,
    ) -> pv.DataSet:
        """>>> panels.ore.uniform_conditioning(samples, ["CU", "AU"], smu=(10, 10, 10), cutoffs=[0, 0.3, 0.5])"""
        return run(filters.UniformConditioning, locals(), self._data, samples, None, smus)

    @runs(filters.Localize)
    def localize(
        self,
        samples: pv.DataSet,
        *,
        mixing: Literal["by_domain", "pooled"] = "by_domain",
        max_samples: int = 24,
        radius: Numbers | None = None,
        search_angles: Sequence[float] | None = None,
        max_per_octant: int | None = None,
        max_per_hole: int | None = None,
    ) -> pv.DataSet:
        """>>> conditioned.ore.localize(samples)["CU_luc"]"""
        return run(filters.Localize, locals(), self._data, samples)

    @runs(filters.CompareCurves)
    def compare_curves(
        self,
        *,
        localized: pv.DataSet | None = None,
        kriged: pv.DataSet | None = None,
        simulated: pv.DataSet | None = None,
        cutoffs: Numbers | None = None,
        density: Density = None,
        units: Words = None,
        metal_units: Words = None,
        domain: str | None = None,
    ) -> pd.DataFrame:
        """>>> ov.plots.compared_curves(conditioned.ore.compare_curves(localized=smus, simulated=sims, density=2.7))"""
        return run(filters.CompareCurves, locals(), self._data, localized, kriged, simulated)
