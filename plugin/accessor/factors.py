"""Many variables: factors, log-ratios and imputation."""

import pandas as pd
import pyvista as pv

from orevista import filters
from orevista.accessor.base import Heading, Methods, ModelSource, Names, Transform
from orevista.calls import run, runs
from orevista.filters.datasets.samples import Weighting


class Factoring(Methods):
    @runs(filters.Maf)
    def maf(
        self,
        variables: Names,
        *,
        lag: tuple[float, float] | None = None,
        direction: Heading = "omni",
        tolerance: float = 22.5,
        vertical_bandwidth: float | None = None,
        model: ModelSource | None = None,
        transform: Transform | None = None,
        domain: str | None = None,
        weights: Weighting = None,
    ) -> pv.DataSet:
        """>>> samples.ore.maf(["FE", "SIO2"], lag=(110, 155), vertical_bandwidth=2, transform="normal_score")"""
        return run(filters.Maf, locals(), self._data)

    @runs(filters.Pca)
    def pca(
        self,
        variables: Names,
        *,
        model: ModelSource | None = None,
        transform: Transform | None = None,
        domain: str | None = None,
        weights: Weighting = None,
    ) -> pv.DataSet:
        """>>> samples.ore.pca(["FE", "SIO2"])["PCA1"]"""
        return run(filters.Pca, locals(), self._data)

    @runs(filters.Ppmt)
    def ppmt(
        self,
        variables: Names,
        *,
        then_maf: bool = False,
        lag: tuple[float, float] | None = None,
        direction: Heading = "omni",
        tolerance: float = 22.5,
        vertical_bandwidth: float | None = None,
        domain: str | None = None,
        weights: Weighting = None,
    ) -> pv.DataSet:
        """>>> samples.ore.ppmt(["FE", "SIO2"], then_maf=True)["PPMT1"]"""
        return run(filters.Ppmt, locals(), self._data)

    @runs(filters.FactorTable)
    def factor_table(self) -> pd.DataFrame:
        """>>> samples.ore.maf(["FE", "SIO2"]).ore.factor_table()"""
        return run(filters.FactorTable, locals(), self._data)

    @runs(filters.ToFactors)
    def to_factors(self, fitted: pv.DataSet) -> pv.DataSet:
        """>>> blast_holes.ore.to_factors(samples.ore.maf(["FE", "SIO2"]))["MAF1"]"""
        return run(filters.ToFactors, locals(), self._data, fitted)

    @runs(filters.FromFactors)
    def from_factors(self, fitted: pv.DataSet) -> pv.DataSet:
        """>>> points.ore.from_factors(samples.ore.maf(["FE", "SIO2"]))["FE"]"""
        return run(filters.FromFactors, locals(), self._data, fitted)

    @runs(filters.LogRatios)
    def log_ratios(self, variables: Names, *, constraints: Names, domain: str | None = None) -> pv.DataSet:
        """>>> samples.ore.log_ratios(["CUT", "CUS"], constraints="CUS <= CUT")["CUS_ratio"]"""
        return run(filters.LogRatios, locals(), self._data)

    @runs(filters.Impute)
    def impute(
        self,
        variables: Names,
        *,
        domain: str | None = None,
        realizations: int = 100,
        seed: int = 0,
        model: ModelSource | None = None,
        transform: Transform = "normal_score",
        weights: Weighting = None,
        max_samples: int = 24,
    ) -> pv.DataSet:
        """>>> samples.ore.impute(["CU", "AU"])["AU_sim"]"""
        return run(filters.Impute, locals(), self._data)
