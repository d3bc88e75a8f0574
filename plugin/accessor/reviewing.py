"""Describing, checking, viewing and reporting."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import pandas as pd
import pyvista as pv

from orevista import filters
from orevista.accessor.base import Methods, Names, Numbers, Space
from orevista.accessor.risk import Density, Figures, Words
from orevista.calls import run, runs
from orevista.core.storage.files import PathLike
from orevista.core.transforms.normal_scores import Tails
from orevista.filters.datasets.samples import Weighting


class Reviewing(Methods):
    @runs(filters.Statistics)
    def statistics(self, variables: Names, *, domain: str | None = None, weights: Weighting = None) -> pd.DataFrame:
        """>>> samples.ore.statistics(["CU", "AU"], domain="zone")"""
        return run(filters.Statistics, locals(), self._data)

    @runs(filters.Correlations)
    def correlations(self, variables: Names, *, domain: str | None = None, weights: Weighting = None) -> pd.DataFrame:
        """>>> samples.ore.correlations(["CU", "AU"])"""
        return run(filters.Correlations, locals(), self._data)

    @runs(filters.Histograms)
    def histograms(
        self,
        variables: Names,
        *,
        domain: str | None = None,
        weights: Weighting = None,
        bins: int = 40,
        logarithmic: bool = False,
    ) -> pd.DataFrame:
        """>>> ov.plots.probabilities(samples.ore.histograms("CU", logarithmic=True))"""
        return run(filters.Histograms, locals(), self._data)

    @runs(filters.VariogramMap)
    def variogram_map(
        self,
        variables: Names,
        *,
        domain: str | None = None,
        plane: Literal["plan", "east-west", "north-south"] = "plan",
        space: Space = "gaussian",
        lag: float | None = None,
        lags: int = 10,
    ) -> pd.DataFrame:
        """>>> ov.plots.variogram_map(samples.ore.variogram_map("CU"))"""
        return run(filters.VariogramMap, locals(), self._data)

    @runs(filters.Contacts)
    def contacts(self, variables: Names, *, domain: str, step: float | None = None, steps: int = 10) -> pd.DataFrame:
        """>>> ov.plots.contacts(samples.ore.contacts("CU", domain="zone"))"""
        return run(filters.Contacts, locals(), self._data)

    @runs(filters.Scatter)
    def scatter(
        self, x: str, y: str, *, other: pv.DataSet | None = None, realization: int = 0, most: int = 5000
    ) -> pd.DataFrame:
        """>>> ov.plots.scatter(sims.ore.scatter("CU_sim", "AU_sim"))"""
        return run(filters.Scatter, locals(), self._data, other)

    @runs(filters.RealizationStatistics)
    def realization_statistics(self, variables: Names | None = None, *, domain: str | None = None) -> pd.DataFrame:
        """>>> ov.plots.boxes({"LMC": one.ore.realization_statistics(), "MAF": other.ore.realization_statistics()})"""
        return run(filters.RealizationStatistics, locals(), self._data)

    @runs(filters.Check)
    def check(self, samples: pv.DataSet) -> pd.DataFrame:
        """>>> sims.ore.check(samples).query("not passed")"""
        return run(filters.Check, locals(), self._data, samples)

    @runs(filters.CheckHistograms)
    def check_histograms(self, samples: pv.DataSet) -> pd.DataFrame:
        """>>> ov.plots.check_histograms(sims.ore.check_histograms(samples))"""
        return run(filters.CheckHistograms, locals(), self._data, samples)

    @runs(filters.CheckCorrelations)
    def check_correlations(self, samples: pv.DataSet) -> pd.DataFrame:
        """>>> ov.plots.check_correlations(sims.ore.check_correlations(samples))"""
        return run(filters.CheckCorrelations, locals(), self._data, samples)

    @runs(filters.CheckModel)
    def check_model(self, samples: pv.DataSet) -> pd.DataFrame:
        """>>> ov.plots.check_model(sims.ore.check_model(samples))"""
        return run(filters.CheckModel, locals(), self._data, samples)

    @runs(filters.CheckVariograms)
    def check_variograms(self, samples: pv.DataSet) -> pd.DataFrame:
        """>>> ov.plots.check_variograms(sims.ore.check_variograms(samples))"""
        return run(filters.CheckVariograms, locals(), self._data, samples)

    @runs(filters.CheckSwaths)
    def check_swaths(self, samples: pv.DataSet) -> pd.DataFrame:
        """>>> ov.plots.check_swaths(sims.ore.check_swaths(samples))"""
        return run(filters.CheckSwaths, locals(), self._data, samples)

    @runs(filters.CheckAccuracy)
    def check_accuracy(self, samples: pv.DataSet) -> pd.DataFrame:
        """>>> ov.plots.check_accuracy(sims.ore.check_accuracy(samples))"""
        return run(filters.CheckAccuracy, locals(), self._data, samples)

    def viewer(self, samples: pv.DataSet | None = None, *, variable: str | None = None, **options: Any) -> pv.Plotter:
        """A 3-D view with sliders for the realization and the cut-off. Other options go to `pyvista.Plotter`.

        >>> sims.ore.viewer(samples).show()
        """
        from orevista.viewer import viewer

        return viewer(self._data, samples, variable, **options)

    def report(
        self,
        samples: pv.DataSet,
        path: PathLike,
        *,
        by: str | None = None,
        cutoffs: Numbers | None = None,
        density: Density = None,
        units: Words = None,
        metal_units: Words = None,
        limits: Mapping[str, Tails] | None = None,
        cutoff: float | None = None,
        periods: str | None = None,
        targets: Figures = None,
        conditioned: pv.DataSet | None = None,
        title: str | None = None,
        chapters: Mapping[str, Mapping[str, Any]] | None = None,
    ) -> Path:
        """Writes one HTML file on realizations, on conditioned panels, or with `conditioned` on both.

        The options are those of `global_risk` and `period_risk`. `cutoff` is the one that the report leads with.
        `chapters` are your own, by heading: texts, tables and figures by their captions.

        >>> sims.ore.report(samples, "report.html", density=2.7, cutoff=0.3)
        """
        from orevista.report import Request, write_report

        selecting = {"density": density, "units": units, "metal_units": metal_units, "limits": limits}
        return write_report(
            Request(self._data, samples, by, cutoffs, selecting, cutoff, periods, targets, conditioned, title),
            path,
            chapters,
        )
