"""From realizations to figures."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import pandas as pd
import pyvista as pv

from orevista import filters
from orevista.accessor.base import Methods, Names, Numbers
from orevista.calls import run, runs
from orevista.core.transforms.normal_scores import Tails

Density = float | str | Mapping[Any, float] | None
Words = Mapping[str, str] | None
Figures = Mapping[str, float | Mapping[Any, float]] | None
Rates = Mapping[str, str | Mapping[Any, str]]
Source = Literal["sim", "luc", "uc", "est"] | None
Selection = Literal["perfect", "blast_holes"] | None


class Risk(Methods):
    @runs(filters.Summarize)
    def summarize(self, variables: Names | None = None) -> pv.DataSet:
        """>>> sims.ore.summarize().plot(scalars="CU_mean")"""
        return run(filters.Summarize, locals(), self._data)

    @runs(filters.EquivalentGrade)
    def equivalent_grade(
        self,
        *,
        prices: Rates | None = None,
        name: str = "EQ",
        equivalences: Figures = None,
        costs: Rates | None = None,
        recoveries: Figures = None,
        units: Words = None,
        domain: str | None = None,
    ) -> pv.DataSet:
        """>>> sims.ore.equivalent_grade(prices={"CU": "5300/t", "MO": "32000/t"}, units={"CU": "%", "MO": "ppm"})"""
        return run(filters.EquivalentGrade, locals(), self._data)

    @runs(filters.NetSmelterReturn)
    def net_smelter_return(
        self,
        *,
        prices: Rates,
        name: str = "NSR",
        ore_cost: float = 0.0,
        costs: Rates | None = None,
        recoveries: Figures = None,
        units: Words = None,
        domain: str | None = None,
    ) -> pv.DataSet:
        """>>> sims.ore.net_smelter_return(prices={"CU": "4.1/lb"}, recoveries={"CU": 0.88}, units={"CU": "%"})"""
        return run(filters.NetSmelterReturn, locals(), self._data)

    @runs(filters.GradeTonnage)
    def grade_tonnage(
        self,
        by: str,
        *,
        cutoffs: Numbers | None = None,
        per: str | None = None,
        density: Density = None,
        domain: str | None = None,
        units: Words = None,
        metal_units: Words = None,
        limits: Mapping[str, Tails] | None = None,
        variables: Names | None = None,
        source: Source = None,
        selection: Selection = None,
    ) -> pd.DataFrame:
        """>>> sims.ore.grade_tonnage("CU", cutoffs=[0, 0.2, 0.4], density=2.7)"""
        return run(filters.GradeTonnage, locals(), self._data)

    @runs(filters.GlobalRisk)
    def global_risk(
        self,
        by: str,
        *,
        cutoffs: Numbers | None = None,
        per: str | None = None,
        samples: pv.DataSet | None = None,
        density: Density = None,
        domain: str | None = None,
        units: Words = None,
        metal_units: Words = None,
        limits: Mapping[str, Tails] | None = None,
        variables: Names | None = None,
        source: Source = None,
        selection: Selection = None,
    ) -> pd.DataFrame:
        """>>> sims.ore.global_risk("FE", cutoffs=[55, 58], limits={"SIO2": (None, 6)}, density=2.7, per="zone")"""
        return run(filters.GlobalRisk, locals(), self._data, samples)

    @runs(filters.PeriodRisk)
    def period_risk(
        self,
        by: str,
        *,
        periods: str,
        cutoff: float,
        targets: Figures = None,
        ceilings: Figures = None,
        density: Density = None,
        domain: str | None = None,
        units: Words = None,
        metal_units: Words = None,
        limits: Mapping[str, Tails] | None = None,
        variables: Names | None = None,
        source: Source = None,
        selection: Selection = None,
    ) -> pd.DataFrame:
        """>>> sims.ore.period_risk("CU", periods="year", cutoff=0.3, density=2.7, targets={"tonnes": 5e6})"""
        return run(filters.PeriodRisk, locals(), self._data)

    @runs(filters.PickCases)
    def pick_cases(
        self,
        by: str,
        *,
        cutoff: float,
        density: Density = None,
        domain: str | None = None,
        units: Words = None,
        metal_units: Words = None,
        limits: Mapping[str, Tails] | None = None,
        variables: Names | None = None,
        source: Source = None,
        selection: Selection = None,
    ) -> pd.DataFrame:
        """>>> sims.ore.pick_cases("CU", cutoff=0.3, density=2.7)"""
        return run(filters.PickCases, locals(), self._data)

    @runs(filters.LocalRisk)
    def local_risk(
        self, by: str, *, quantiles: Numbers | None = None, cutoff: float | None = None, loss_ratio: float = 1.0
    ) -> pv.DataSet:
        """>>> sims.ore.local_risk("CU", quantiles=[0.1, 0.9], cutoff=0.3)["CU_prob"]"""
        return run(filters.LocalRisk, locals(), self._data)

    @runs(filters.Reblock)
    def reblock(
        self,
        *,
        size: Sequence[float],
        density: Density = None,
        domain: str | None = None,
        units: Words = None,
        metal_units: Words = None,
    ) -> pv.DataSet:
        """>>> sims.ore.reblock(size=(50, 50, 10), density=2.7)"""
        return run(filters.Reblock, locals(), self._data)

    @runs(filters.ClassifyByCv)
    def classify_by_cv(self, by: str, *, thresholds: tuple[float, float]) -> pv.DataSet:
        """>>> sims.ore.classify_by_cv("CU", thresholds=(0.25, 0.5))["class"]"""
        return run(filters.ClassifyByCv, locals(), self._data)

    @runs(filters.ClassifyByVolume)
    def classify_by_volume(
        self,
        by: str,
        *,
        quarter: Sequence[float],
        year: Sequence[float],
        cutoff: float | None = None,
        precision: float = 0.15,
        confidence: float = 0.9,
        density: Density = None,
        domain: str | None = None,
        units: Words = None,
        metal_units: Words = None,
    ) -> pv.DataSet:
        """>>> sims.ore.classify_by_volume("CU", quarter=(150, 150, 30), year=(300, 300, 30))["class"]"""
        return run(filters.ClassifyByVolume, locals(), self._data)
