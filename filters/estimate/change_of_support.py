from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from orevista.core.data.samples import domain_context
from orevista.core.geometry.lattice import Lattice
from orevista.core.kriging.estimator import Targets
from orevista.core.kriging.krige import KrigingOptions
from orevista.core.kriging.neighbourhood import Search
from orevista.core.recoverable import change_of_support as dgm
from orevista.core.recoverable.panels import Panels
from orevista.core.recoverable.uniform_conditioning import ConditioningDomain
from orevista.core.risk.grade_tonnage import curve_table, default_cutoffs
from orevista.core.safeguards.errors import InputError, error_context
from orevista.core.transforms.anamorphosis import SCORE_GRID, hermite_coefficients, hermite_polynomials
from orevista.core.transforms.gaussian_samples import with_weights
from orevista.core.transforms.normal_scores import NormalScores
from orevista.core.variography.modelled_values import each_varying_domain
from orevista.filters.datasets.arrays import to_table
from orevista.filters.datasets.samples import get_samples, require_values
from orevista.filters.framework import common_options, kriging_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.charts import lines_chart
from orevista.filters.framework.parameters import Number
from orevista.filters.framework.smu_options import SmuFilter


class Anamorphosis(Filter):
    """Fits Hermite polynomials. By Gaussian score, lists the samples' grade, the series, and its bounded form."""

    example = 'ov.plots.anamorphosis(samples.ore.anamorphosis("CU"))'
    ports = (common_options.SAMPLES,)
    output_type = "vtkTable"
    has_chart = True

    variables = common_options.variables()
    domain = common_options.domain()
    terms = common_options.terms()
    weights = common_options.weights()

    def run(self, data: Any) -> Result:
        samples, _ = get_samples(data, self.variables, self.weights, self.domain)
        require_values(samples)
        tables, found, shown = [], dict[str, Any](), np.flatnonzero(np.abs(SCORE_GRID) <= 4.001)[::2]
        for domain, own in each_varying_domain(samples, merge=False):
            own, found[domain] = with_weights(own)[0], {}
            for k, name in enumerate(own.variables):
                ordered, bounded = own.sorted_values(k), dgm.anamorphosis_of(own, k, self.terms)
                coefficients, empirical = hermite_coefficients(*ordered, self.terms), NormalScores.fit(*ordered)
                table = {
                    "variable": name,
                    "score": SCORE_GRID[shown],
                    "samples": np.interp(SCORE_GRID[shown], empirical.scores, empirical.grades, np.nan, np.nan),
                    "series": coefficients @ hermite_polynomials(SCORE_GRID[shown], self.terms),
                    "bounded": bounded.grades[shown],
                }
                tables.append(pd.DataFrame(table | ({"domain": domain} if domain else {})))
                found[domain][name] = {"coefficients": coefficients, "mean": bounded.mean, "variance": bounded.variance}
        table = pd.concat(tables, ignore_index=True)
        chart = lines_chart(table, "score", {"samples": "dots", "bounded": "solid"}, ["variable", "domain"], "grade")
        return Result(to_table(table), common_options.by_domain(found), chart)


class Global(SmuFilter):
    """The base of filters that apply the discrete Gaussian model to whole domains."""

    ports = (common_options.SAMPLES, common_options.MODEL)
    output_type = "vtkTable"

    variables = common_options.variables()
    domain = common_options.domain()
    model = kriging_options.grade_model()
    azimuth = Number(0.0, "Turns the SMUs clockwise, in degrees.", low=-360, high=360, advanced=True)
    weights = common_options.weights()

    def supports(self, data: Any, connected_model: Any) -> Iterator[tuple[str, dgm.ChangeOfSupport]]:
        samples, value = self.samples(data)
        flat = np.equal(self.smu, 0) | (np.ptp(samples.xyz, axis=0) == 0)
        if not any(self.smu[:2]) or (not self.smu[2] and np.ptp(samples.xyz[:, 2])):
            raise InputError(f"smu is {self.smu}. Give its size along every axis in which the samples spread.")
        lattice = Lattice.rotated(samples.xyz.min(axis=0), self.smu, self.azimuth)
        options = KrigingOptions("simple", Search(), common_options.chosen_model(self.model, connected_model))
        for name, rows in samples.domain_rows().items():
            with error_context(domain_context(name)):
                domain = ConditioningDomain.of(
                    name, samples.take(rows), value, Targets(lattice, (1, 1, 1), np.zeros((1, 3))), None, options
                )
                support = domain.support(self.units(lattice, flat), None)
            yield name, domain.widened(support)


class ChangeOfSupport(Global):
    """Lists each variable's variances, and its coefficients r, s and rho_v, in the discrete Gaussian model."""

    example = 'samples.ore.change_of_support(["CU", "AU"], smu=(10, 10, 10))'

    def run(self, data: Any, connected_model: Any) -> Result:
        tables = [
            s.table().assign(domain=name) if name else s.table() for name, s in self.supports(data, connected_model)
        ]
        return Result(to_table(pd.concat(tables, ignore_index=True)))


class GlobalCurves(Global):
    """Lists the share of the SMUs above each cut-off and their grades, by the discrete Gaussian model."""

    example = 'samples.ore.global_curves(["CU", "AU"], smu=(10, 10, 10), cutoffs=[0.3, 0.5])'
    has_chart = True

    cutoffs = common_options.cutoffs()

    def run(self, data: Any, connected_model: Any) -> Result:
        tables = []
        for name, support in self.supports(data, connected_model):
            cutoffs = np.array(self.cutoffs or default_cutoffs(support.anamorphoses[0].grades[np.abs(SCORE_GRID) < 2]))
            fractions, contents = Panels.unknown(support).recovered(cutoffs)
            table = curve_table(cutoffs, fractions[0], dict(zip(support.variables, contents[0], strict=True)))
            table = table.drop(columns="realization").rename(columns=_per_tonne(support.variables))
            tables.append(table.assign(domain=name) if name else table)
        table, grade = pd.concat(tables, ignore_index=True), f"{support.variables[0]}_grade"
        chart = lines_chart(table, "cutoff", {"ore_fraction": "solid", grade: "dashed"}, ["domain"], "ore fraction")
        return Result(
            to_table(table),
            shown=replace(
                chart, right=grade, lines=[replace(line, on_right=line.style == "dashed") for line in chart.lines]
            ),
        )


def _per_tonne(variables: tuple[str, ...]) -> dict[str, str]:
    return {"tonnes": "ore_fraction"} | {f"{name}_metal": f"{name}_content" for name in variables}
