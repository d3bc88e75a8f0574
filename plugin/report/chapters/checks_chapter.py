"""The chapter on whether the realizations reproduce the samples and the model."""

from collections.abc import Iterator

import pandas as pd

from orevista import plots
from orevista.core.checks.verdicts import SIGNIFICANCE_LEVEL
from orevista.report.context import Context
from orevista.report.parts import Part, Picture, Table, Text

_MAX_SUBPLOTS = 18


def checks_chapter(context: Context) -> Iterator[Part]:
    """Each check's outcome, picture and verdicts."""
    if not context.checks:
        yield Text("Re-blocked realizations cannot be checked. Report on those that they came from.")
        return
    yield Text(
        "Each check measures a discrepancy, and compares it with that in deposits drawn from the model. "
        f"It fails a sound run at most {SIGNIFICANCE_LEVEL:.0%} of the time. "
        "With many samples a small discrepancy can fail: weigh its size."
    )
    columns = ["subject", "passed", "verdict"]
    if context.domain:
        columns.insert(0, "domain")
    for check in context.checks:
        yield Text(f"{check.title.capitalize()}: {_status(check.verdicts)}", "heading")
        for note in check.notes:
            yield Text(note, style="small")
        table = _limit_pairs(check.table)
        if len(table):
            plot = getattr(plots, f"check_{check.title}")
            yield Picture(plot(table), check.description)
        yield Table(check.verdicts[columns], "Verdicts")


def _status(verdicts: pd.DataFrame) -> str:
    """A check's outcome in a word or two."""
    if verdicts.empty:
        return "not run"
    return "passed" if verdicts["passed"].all() else "FAILED"


def _limit_pairs(table: pd.DataFrame) -> pd.DataFrame:
    """Where there are too many pairs of variables to draw, keep the direct variograms or the first one's scatters."""
    if "second" not in table:
        return table
    keys = [key for key in ("first", "second", "domain", "units") if key in table]
    if table.groupby(keys).ngroups <= _MAX_SUBPLOTS:
        return table
    if "gamma" in table:
        return table[table["first"] == table["second"]]
    return table[table["first"] == table["first"].iloc[0]]
