from collections.abc import Sequence
from typing import Any, ClassVar

import pandas as pd

from orevista.core.checks import accuracy, histograms, swaths, variograms
from orevista.core.checks.simulated_domain import CheckResult, SimulatedDomain
from orevista.core.checks.verdicts import SIGNIFICANCE_LEVEL, verdicts
from orevista.core.runtime.progress import progress_part
from orevista.filters.datasets.arrays import to_table
from orevista.filters.datasets.simulated_domains import get_simulated_domains
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.charts import lines_chart


class Checking(Filter):
    """The base of checks. Each gives the table behind its picture, and keeps its verdicts in the history."""

    ports = (common_options.BLOCKS, common_options.SAMPLES)
    output_type = "vtkTable"
    has_chart = True

    title: ClassVar[str]
    check: ClassVar["staticmethod[[SimulatedDomain], CheckResult]"]
    chart: ClassVar[tuple[str, dict[str, str], list[str], str]]

    @classmethod
    def judge(cls, runs: Sequence[SimulatedDomain]) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
        """The table, the verdicts, and what could not be tried."""
        found = {run.domain: cls.check(run) for run in runs}
        tables = [
            own.table.assign(domain=domain) if domain else own.table for domain, own in found.items() if len(own.table)
        ]
        notes = list(dict.fromkeys(note for own in found.values() for note in own.notes))
        table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
        return table, verdicts(cls.title, [trial for own in found.values() for trial in own.tests]), notes

    def run(self, data: Any, samples: Any) -> Result:
        table, said, notes = self.judge(list(get_simulated_domains(data, samples)))
        found = {"verdicts": said.to_dict("records"), "notes": notes, "false_alarms": SIGNIFICANCE_LEVEL}
        return Result(to_table(table), found, lines_chart(table, *self.chart) if len(table) else None)


class CheckHistograms(Checking):
    """Sets the quantiles of the kept points against those of the declustered samples."""

    example = "ov.plots.check_histograms(sims.ore.check_histograms(samples))"
    title, check = "histograms", staticmethod(histograms.check_histograms)
    chart = ("samples", {"points": "dots", "low": "dashed", "high": "dashed"}, ["variable", "domain"], "points")


class CheckCorrelations(Checking):
    """Sets the scatter of the kept points against that of the samples."""

    example = "ov.plots.check_correlations(sims.ore.check_correlations(samples))"
    title, check = "correlations", staticmethod(histograms.check_correlations)
    chart = ("x", {"y": "dots"}, ["first", "second", "domain", "source"], "y")


class CheckModel(Checking):
    """Sets the samples' Gaussian variograms against those that the model gives at the same pairs."""

    example = "ov.plots.check_model(sims.ore.check_model(samples))"
    title, check = "model", staticmethod(variograms.check_model)
    chart = ("distance", {"gamma": "dots", "model": "solid"}, ["first", "second", "domain", "direction"], "variogram")


class CheckVariograms(Checking):
    """Sets the blocks' direct and cross variograms against the regularised model, in grades and Gaussian values."""

    example = "ov.plots.check_variograms(sims.ore.check_variograms(samples))"
    title, check = "variograms", staticmethod(variograms.check_blocks)
    chart = (
        "distance",
        {"gamma": "dots", "model": "solid"},
        ["units", "first", "second", "domain", "direction"],
        "variogram",
    )


class CheckSwaths(Checking):
    """Sets the blocks' means against the samples' in slices along each axis, and looks for a trend."""

    example = "ov.plots.check_swaths(sims.ore.check_swaths(samples))"
    title, check = "swaths", staticmethod(swaths.check_swaths)
    chart = ("position", {"samples": "dots", "blocks": "solid"}, ["variable", "domain", "axis"], "mean grade")


class CheckAccuracy(Checking):
    """Leaves each hole out, and counts the samples that fall within the model's intervals."""

    example = "ov.plots.check_accuracy(sims.ore.check_accuracy(samples))"
    title, check = "accuracy", staticmethod(accuracy.check_accuracy)
    chart = ("stated", {"held": "dots"}, ["variable", "domain"], "held")


CHECKS = (CheckHistograms, CheckCorrelations, CheckModel, CheckVariograms, CheckSwaths, CheckAccuracy)


class Check(Filter):
    """Runs every check, and lists the verdicts. A check fails a sound run at most one time in twenty."""

    example = 'sims.ore.check(samples).query("not passed")'
    ports = (common_options.BLOCKS, common_options.SAMPLES)
    output_type = "vtkTable"

    def run(self, data: Any, samples: Any) -> Result:
        runs, results = list(get_simulated_domains(data, samples)), []
        for number, kind in enumerate(CHECKS):
            with progress_part("Checking", number, len(CHECKS)):
                results.append(kind.judge(runs))
        table = pd.concat([said for _, said, _ in results if len(said)] or [results[0][1]], ignore_index=True)
        return Result(to_table(table), {"notes": list(dict.fromkeys(note for *_, notes in results for note in notes))})
