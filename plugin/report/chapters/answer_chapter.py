"""The first chapter: the resource at one cut-off, any failed checks, and the grade-tonnage curves."""

import math
from collections.abc import Iterator

import pandas as pd

from orevista import plots
from orevista.core.safeguards.errors import counted
from orevista.plots.style import column_name, format_number
from orevista.report.context import CheckOutcome, Context
from orevista.report.parts import Part, Picture, Table, Text

_MAX_CUTOFFS = 9  # in the table, besides the one at which the answer is stated


def answer_chapter(context: Context) -> Iterator[Part]:
    """What a reader who goes no further must know."""
    yield Text(_headline(context), "lead")
    yield Text(_caveat(context), style="small")
    if context.is_simulated:
        yield from _failed_checks(context.checks)
    yield Picture(
        plots.global_risk(context.global_risk),
        "What is above each cut-off. Samples vary more than blocks, so their curve promises more.",
    )
    yield Table(_short_risk_table(context), "Above each cut-off. Each column has its own P10, P50 and P90.")


def _headline(context: Context) -> str:
    """The expected tonnes, grade and metal, with P10 and P90 if there are realizations."""
    risk = context.global_risk
    cases = risk[risk["cutoff"] == context.cutoff].set_index("case")
    figures = []
    for column in ("tonnes", f"{context.by}_grade", f"{context.by}_metal"):
        values = cases[column]
        figure = f"{column_name(risk, column)}: {format_number(values['mean'])}"
        if context.is_simulated:
            figure += f" (P10 {format_number(values['P10'])}, P90 {format_number(values['P90'])})"
        figures.append(figure)
    return f"At a cut-off of {context.cutoff:g} on {context.by}, the expected figures are {'; '.join(figures)}."


def _caveat(context: Context) -> str:
    """Which sources of uncertainty the figures leave out."""
    if not context.is_simulated:
        return "Uniform conditioning gives expected figures, and no spread about them."
    step = context.estimation_step
    has_parameters = step["found"].get("parameter_uncertainty")
    is_counted = {
        "the grades between the samples": True,
        "the variograms": has_parameters,
        "the means and histograms": has_parameters or step["parameters"].get("bootstrap"),
        "the domains' boundaries": step["found"].get("domain_uncertainty"),
        "the densities and the assays": False,
    }
    counted_sources = ", ".join(source for source, counts in is_counted.items() if counts)
    left_out = ", ".join(source for source, counts in is_counted.items() if not counts)
    text = (
        f"P10 is the low case: one realization in ten gives less. "
        f"The spread counts the uncertainty of {counted_sources}. It leaves out that of {left_out}."
    )
    return (
        text
        if has_parameters
        else f"{text} So the truth lies outside it more often than stated, above all with sparse drilling."
    )


def _failed_checks(checks: list[CheckOutcome]) -> Iterator[Text]:
    """How many checks failed, and the worst verdict of each that did."""
    no_verdicts = pd.DataFrame({"passed": [], "check": []})
    verdicts = pd.concat([check.verdicts for check in checks]) if checks else no_verdicts
    failures = verdicts[~verdicts["passed"].astype(bool)]
    yield Text(
        f"Of {counted(verdicts['check'].nunique(), 'check')} run, {failures['check'].nunique() or 'none'} failed."
    )
    for check, rows in failures.groupby("check", sort=False):
        worst = rows.iloc[(rows["gap"].abs() / rows["tolerance"]).argmax()]
        subject = f"{worst.subject} in {worst.domain}" if worst.domain else worst.subject
        text = f"Failed, {check}, for {subject}: {worst.verdict}"
        if len(rows) > 1:
            text += f" ({len(rows) - 1} more under Checks.)"
        yield Text(text, "alert")


def _short_risk_table(context: Context) -> pd.DataFrame:
    """The main cases of the global risk, at a few evenly spaced cut-offs."""
    risk = context.global_risk
    all_cutoffs = risk["cutoff"].unique()
    stride = math.ceil(len(all_cutoffs) / _MAX_CUTOFFS)
    cutoffs = [*all_cutoffs[::stride], context.cutoff]
    cases = ["P10", "P50", "P90"] if context.is_simulated else ["mean"]
    table = risk[risk["cutoff"].isin(cutoffs) & risk["case"].isin(cases)].sort_values(["cutoff", "case"])
    return table[["cutoff", "case", *table.columns[2:]]]
