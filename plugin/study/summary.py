"""The few lines that the command line prints about a finished study."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from orevista.core.safeguards.errors import counted
from orevista.core.variography.model_table import model_table
from orevista.filters.datasets import history
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.sample_arrays import get_hole_numbers
from orevista.plots.numbers import heading_and_scale, statement_text, three_digits
from orevista.plots.style import format_number
from orevista.study.workflow import Outcome

_MAX_CUTOFFS = 8
_COLUMN_WIDTHS = [7, 28, 26, 28]  # of the cut-off, tonnes, grade and metal, in characters


def summary(outcome: Outcome) -> str:
    """A paragraph each on the data and the simulation, the model, and the resource."""
    lines = list(_describe_samples(outcome.datasets["samples"]))
    if "blocks" in outcome.datasets:
        lines += _describe_simulation(outcome.datasets["blocks"])
    paragraphs = ["\n".join(lines)]
    if outcome.models:
        table = model_table(outcome.models).to_string(index=False, na_rep="", float_format=format_number)
        paragraphs.append(f"Model of the Gaussian values:\n{table}")
    curves = outcome.tables["grade_tonnage"]
    if "group" not in curves:
        paragraphs.append(_describe_resource(curves))
    resource = outcome.tables["resource"]
    cutoff = resource["cutoff"].iloc[(len(resource) - 1) // 2]
    stated = statement_text(resource[resource["cutoff"] == cutoff]).to_string(index=False)
    place = f"Within {within!r}, at" if (within := resource.attrs.get("within")) else "At"
    paragraphs.append(f"{place} a cut-off of {cutoff:g}, with P10 to P90 in brackets:\n{stated}")
    if "pit_risk" in outcome.tables:
        paragraphs.append(_describe_pit(outcome.tables["pit_risk"]))
    if outcome.report and outcome.report.checks:
        paragraphs.append("\n".join([outcome.report.checks_summary, *outcome.report.failures]))
    return "\n\n".join(paragraph for paragraph in paragraphs if paragraph)


def _describe_samples(samples: Any) -> Iterator[str]:
    """Lines on the compositing and the top cuts."""
    hole_numbers = get_hole_numbers(Locations.of(samples))
    if history.last(samples, "ReadDrillholes") and hole_numbers is not None:
        yield f"{counted(len(set(hole_numbers)), 'hole')} gave {counted(len(hole_numbers), 'composite')}."
    if top_cut := history.last(samples, "TopCut"):
        for domain, effects in history.findings(top_cut).items():
            for name, effect in effects.items():
                yield (
                    f"The top cut of {_in_domain(name, domain)} at {effect['limit']:g} lowered "
                    f"{counted(effect['samples_cut'], 'sample')} and removed "
                    f"{effect['metal_removed']:.1%} of the metal."
                )


def _describe_simulation(blocks: Any) -> Iterator[str]:
    """Lines on what was simulated, and on how the blocks' means compare with the declustered samples'."""
    simulation = history.last(blocks, "Simulate")
    if simulation is None:
        return
    settings = simulation["parameters"]
    by_domain = history.findings(simulation)
    n_blocks = sum(findings.get("block_counts", [findings["blocks"]])[0] for findings in by_domain.values())
    yield (
        f"Drew {counted(settings['realizations'], 'realization')} of {counted(n_blocks, 'block')} "
        f"({settings['method']}, seed {settings['seed']})."
    )
    for domain, findings in by_domain.items():
        for name, sample_mean in findings.get("declustered_means", {}).items():
            yield (
                f"{_in_domain(name, domain)}: the blocks average {format_number(findings['block_means'][name])}, and "
                f"{counted(findings['samples'][name], 'sample')} average {format_number(sample_mean)} when weighted."
            )
    if (kept := blocks.GetNumberOfCells()) < n_blocks:
        yield f"Later steps kept {kept:,} of those blocks, and the tables count only these."


def _describe_resource(curves: pd.DataFrame) -> str:
    """A short grade-tonnage table."""
    columns = list(curves.columns[2:5])  # the tonnes, and the grade and metal of the variable that takes the cut-off
    by_cutoff = list(curves.groupby("cutoff"))
    stride = math.ceil(len(by_cutoff) / _MAX_CUTOFFS)
    headings = {column: heading_and_scale(curves, column) for column in columns}
    rows = []
    for cutoff, realizations in by_cutoff[::stride]:
        probabilities = [0.1, 0.5, 0.9] if len(realizations) > 1 else [0.5]
        quantiles = realizations[columns].quantile(probabilities)
        cells = {
            heading: " / ".join(map(three_digits, quantiles[column] / scale))
            for column, (heading, scale) in headings.items()
        }
        rows.append({"cut-off": f"{cutoff:g}"} | cells)

    table = pd.DataFrame(rows)
    has_spread = curves["realization"].any()
    heading = "Above each cut-off, as P10 / P50 / P90" if has_spread else "Above each cut-off"
    return f"{heading}:\n{table.to_string(index=False, col_space=_COLUMN_WIDTHS)}"


def _describe_pit(risk: pd.DataFrame) -> str:
    """The pit at the full revenue, or else the largest."""
    is_full = risk["revenue_factor"] == 1
    cases = risk[is_full if is_full.any() else risk["shell"] == risk["shell"].max()].set_index("case")
    low, mean, high = map(_money, cases.loc[["P10", "mean", "P90"], "value"])
    spread = "" if low == high else f" (P10 {low}, P90 {high})"
    return (
        f"The pit is worth {mean}{spread} before discounting, at a strip ratio of {cases['strip_ratio']['mean']:.2f}."
    )


def _money(value: float) -> str:
    return format_number(value).replace("G", "billion").replace("M", "million")


def _in_domain(name: str, domain: str) -> str:
    """A variable's name, with its domain if there is one."""
    return f"{name} in {domain}" if domain else name
