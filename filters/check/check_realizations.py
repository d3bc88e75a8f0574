"""Checks that realizations reproduce the samples and the model, each judged against its sampling error."""

from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple

import pandas as pd

from orevista.core.checks import accuracy, histograms, means, swaths, variograms
from orevista.core.checks.inspection import inspection_table
from orevista.core.checks.simulated_domain import CheckResult, SimulatedDomain
from orevista.core.checks.verdicts import SIGNIFICANCE_LEVEL, verdicts
from orevista.core.runtime.progress import progress_part
from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets.arrays import to_table
from orevista.filters.datasets.simulated_domains import get_simulated_domains
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.charts import lines_chart


class ChartLayout(NamedTuple):
    """How a check's table is charted: the arguments of `lines_chart`."""

    x: str
    styles: dict[str, str]  # the line style of each column that is drawn
    group_by: list[str]
    y_title: str


class CheckTables(NamedTuple):
    """The outcome of one check, over all the domains."""

    table: pd.DataFrame  # the numbers behind its plot
    verdicts: pd.DataFrame
    notes: list[str]  # what could not be tested


class CheckFilter(Filter):
    """The base of the checks. Each gives the table behind its plot, and keeps its verdicts in the history."""

    ports = (common_options.BLOCKS, common_options.SAMPLES)
    output_type = "vtkTable"

    title: ClassVar[str]
    check_domain: ClassVar["staticmethod[[SimulatedDomain], CheckResult]"]
    chart_layout: ClassVar[ChartLayout]

    @classmethod
    def judge(cls, domains: Sequence[SimulatedDomain]) -> CheckTables:
        """Run the check in every domain, and judge all its tests together."""
        tables = []
        tests = []
        notes = []
        for simulated in domains:
            result = cls.check_domain(simulated)
            if len(result.table):
                tables.append(result.table.assign(domain=simulated.domain) if simulated.domain else result.table)
            tests += result.tests
            is_local = simulated.domain and not result.tests  # it says why this domain was skipped
            notes += [f"In {simulated.domain}: {note}" if is_local else note for note in result.notes]
        table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
        return CheckTables(table, verdicts(cls.title, tests), _without_repeats(notes))

    def run(self, data: Any, samples: Any) -> Result:
        judgement = self.judge(list(get_simulated_domains(data, samples)))
        findings = {
            "verdicts": judgement.verdicts.to_dict("records"),
            "notes": judgement.notes,
            "false_alarms": SIGNIFICANCE_LEVEL,
        }
        chart = lines_chart(judgement.table, *self.chart_layout) if len(judgement.table) else None
        return Result(to_table(judgement.table), findings, shown=chart)


class CheckMeans(CheckFilter):
    """Compares the realizations' mean grades with those of kriging, in a selection of blocks near the samples.

    These are therefore not the means of the whole domains.
    """

    example = "ov.plots.check_means(sims.ore.check_means(samples))"
    title = "means"
    check_domain = staticmethod(means.check_means)
    chart_layout = ChartLayout("samples", {"blocks": "dots"}, ["variable"], "blocks")


class CheckHistograms(CheckFilter):
    """Compares the quantiles of the simulated points with the samples', weighted by the volume nearest to each."""

    example = "ov.plots.check_histograms(sims.ore.check_histograms(samples))"
    title = "histograms"
    check_domain = staticmethod(histograms.check_histograms)
    chart_layout = ChartLayout(
        "samples", {"points": "dots", "low": "dashed", "high": "dashed"}, ["variable", "domain"], "points"
    )


class CheckCorrelations(CheckFilter):
    """Compares the scatter plots of the simulated points with those of the samples."""

    example = "ov.plots.check_correlations(sims.ore.check_correlations(samples))"
    title = "correlations"
    check_domain = staticmethod(histograms.check_correlations)
    chart_layout = ChartLayout("x", {"y": "dots"}, ["first", "second", "domain", "source"], "y")


class CheckModel(CheckFilter):
    """Compares the samples' Gaussian variograms with those that the model gives for the same pairs."""

    example = "ov.plots.check_model(sims.ore.check_model(samples))"
    title = "model"
    check_domain = staticmethod(variograms.check_model)
    chart_layout = ChartLayout(
        "distance", {"gamma": "dots", "model": "solid"}, ["first", "second", "domain", "direction"], "variogram"
    )


class CheckVariograms(CheckFilter):
    """Compares the blocks' direct and cross variograms with the regularised model, in grades and Gaussian values."""

    example = "ov.plots.check_variograms(sims.ore.check_variograms(samples))"
    title = "variograms"
    check_domain = staticmethod(variograms.check_blocks)
    chart_layout = ChartLayout(
        "distance",
        {"gamma": "dots", "model": "solid"},
        ["units", "first", "second", "domain", "direction"],
        "variogram",
    )


class CheckSwaths(CheckFilter):
    """Compares the mean grades of blocks and samples in swaths along each axis, and looks for a trend."""

    example = "ov.plots.check_swaths(sims.ore.check_swaths(samples))"
    title = "swaths"
    check_domain = staticmethod(swaths.check_swaths)
    chart_layout = ChartLayout(
        "position", {"samples": "dots", "blocks": "solid"}, ["variable", "domain", "axis"], "mean grade"
    )


class CheckAccuracy(CheckFilter):
    """Leaves out each hole in turn, and counts the samples that fall within the model's probability intervals."""

    example = "ov.plots.check_accuracy(sims.ore.check_accuracy(samples))"
    title = "accuracy"
    check_domain = staticmethod(accuracy.check_accuracy)
    chart_layout = ChartLayout("stated", {"held": "dots"}, ["variable", "domain"], "held")


CHECKS = (CheckMeans, CheckHistograms, CheckCorrelations, CheckModel, CheckVariograms, CheckSwaths, CheckAccuracy)


class Check(Filter):
    """Runs every check, and gives each domain and variable a `verdict`, with its `explanation`.

    "fail" marks a difference that is both statistically significant and material, given the domain's share of the
    metal. "note" marks one that is only significant or only material, or a check with too few samples.
    """

    example = 'sims.ore.check(samples).query("not passed")'
    ports = (common_options.BLOCKS, common_options.SAMPLES)
    output_type = "vtkTable"

    def run(self, data: Any, samples: Any) -> Result:
        all_verdicts, notes = judge_all(list(get_simulated_domains(data, samples)))
        return Result(to_table(all_verdicts), {"notes": notes})


class Inspect(Filter):
    """Compares the histogram, variograms and swaths of every realization with the samples', and runs every check.

    ParaView shows these charts and the verdicts below sections of one realization, the mean and the standard deviation.
    """

    example = "ov.plots.inspection(sims.ore.inspect(samples), realization=7)"
    ports = (common_options.BLOCKS, common_options.SAMPLES)
    output_type = "vtkTable"

    def run(self, data: Any, samples: Any) -> Result:
        domains = list(get_simulated_domains(data, samples))
        if not domains:
            raise InputError("No domain has grades that vary, so there is nothing to inspect. Check the samples.")
        first_variable = domains[0].variables[0]
        by_metal = sorted(domains, key=lambda simulated: -simulated.metal_shares.get(first_variable, 0))
        tables = [inspection_table(simulated).assign(domain=simulated.domain) for simulated in by_metal]
        all_verdicts, notes = judge_all(domains)
        findings = {"verdicts": all_verdicts.to_dict("records"), "notes": notes}
        return Result(to_table(pd.concat(tables, ignore_index=True)), findings)


def judge_all(domains: Sequence[SimulatedDomain]) -> tuple[pd.DataFrame, list[str]]:
    """The verdicts and the notes of every check."""
    tables = []
    notes = []
    for number, check in enumerate(CHECKS):
        with progress_part("Checking", number, len(CHECKS)):
            judgement = check.judge(domains)
        tables.append(judgement.verdicts)
        notes += judgement.notes
    # Empty tables would change the columns' types. If all are empty, one of them supplies the headings.
    non_empty = [table for table in tables if len(table)]
    return pd.concat(non_empty or tables[:1], ignore_index=True), _without_repeats(notes)


def _without_repeats(notes: list[str]) -> list[str]:
    return list(dict.fromkeys(notes))
