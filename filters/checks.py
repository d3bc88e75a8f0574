from collections.abc import Sequence
from typing import Any, ClassVar

import pandas as pd

from orevista.core.checks import accuracy, histograms, swaths, variograms
from orevista.core.checks.evidence import Findings, Run
from orevista.core.checks.verdicts import FALSE_ALARMS, verdicts
from orevista.core.progress import part_of
from orevista.filters.datasets.arrays import to_table
from orevista.filters.datasets.runs import get_runs
from orevista.filters.framework import shared
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.charts import lines_chart


class Checking(Filter):
    """The base of checks. Each gives the table behind its picture, and keeps its verdicts in the history."""

    ports = (shared.BLOCKS, shared.SAMPLES)
    makes = "vtkTable"
    charted = True

    title: ClassVar[str]
    check: ClassVar["staticmethod[[Run], Findings]"]
    chart: ClassVar[tuple[str, dict[str, str], list[str], str]]

    @classmethod
    def judge(cls, runs: Sequence[Run]) -> tuple[pd.DataFrame, pd.DataFrame, list[str]]:
        """The table, the verdicts, and what could not be tried."""
        found = {run.domain: cls.check(run) for run in runs}
        tables = [
            own.table.assign(domain=domain) if domain else own.table for domain, own in found.items() if len(own.table)
        ]
        notes = list(dict.fromkeys(note for own in found.values() for note in own.notes))
        table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
        return table, verdicts(cls.title, [trial for own in found.values() for trial in own.trials]), notes

    def run(self, data: Any, samples: Any) -> Result:
        table, said, notes = self.judge(list(get_runs(data, samples)))
        found = {"verdicts": said.to_dict("records"), "notes": notes, "false_alarms": FALSE_ALARMS}
        return Result(to_table(table), found, lines_chart(table, *self.chart) if len(table) else None)


class CheckHistograms(Checking):
    """Sets the quantiles of the kept points against those of the declustered samples."""

    title, check = "histograms", staticmethod(histograms.check_histograms)
    chart = ("samples", {"points": "dots", "low": "dashed", "high": "dashed"}, ["variable", "domain"], "points")


class CheckCorrelations(Checking):
    """Sets the scatter of the kept points against that of the samples."""

    title, check = "correlations", staticmethod(histograms.check_correlations)
    chart = ("x", {"y": "dots"}, ["first", "second", "domain", "source"], "y")


class CheckModel(Checking):
    """Sets the samples' Gaussian variograms against those that the model gives at the same pairs."""

    title, check = "model", staticmethod(variograms.check_model)
    chart = ("distance", {"gamma": "dots", "model": "solid"}, ["first", "second", "domain", "direction"], "variogram")


class CheckVariograms(Checking):
    """Sets the blocks' direct and cross variograms against the regularised model, in grades and Gaussian values."""

    title, check = "variograms", staticmethod(variograms.check_blocks)
    chart = (
        "distance",
        {"gamma": "dots", "model": "solid"},
        ["units", "first", "second", "domain", "direction"],
        "variogram",
    )


class CheckSwaths(Checking):
    """Sets the blocks' means against the samples' in slices along each axis, and looks for a trend."""

    title, check = "swaths", staticmethod(swaths.check_swaths)
    chart = ("position", {"samples": "dots", "blocks": "solid"}, ["variable", "domain", "axis"], "mean grade")


class CheckAccuracy(Checking):
    """Leaves each hole out, and counts the samples that fall within the model's intervals."""

    title, check = "accuracy", staticmethod(accuracy.check_accuracy)
    chart = ("stated", {"held": "dots"}, ["variable", "domain"], "held")


CHECKS = (CheckHistograms, CheckCorrelations, CheckModel, CheckVariograms, CheckSwaths, CheckAccuracy)


class Check(Filter):
    """Runs every check, and lists the verdicts. A check fails a sound run at most one time in twenty."""

    ports = (shared.BLOCKS, shared.SAMPLES)
    makes = "vtkTable"

    def run(self, data: Any, samples: Any) -> Result:
        runs, results = list(get_runs(data, samples)), []
        for number, kind in enumerate(CHECKS):
            with part_of("Checking", number, len(CHECKS)):
                results.append(kind.judge(runs))
        table = pd.concat([said for _, said, _ in results if len(said)] or [results[0][1]], ignore_index=True)
        return Result(to_table(table), {"notes": list(dict.fromkeys(note for *_, notes in results for note in notes))})
