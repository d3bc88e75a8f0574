"""The chapter on the domains: their codes, any simulated rock types, and the grades across their contacts."""

from collections.abc import Iterator

import pandas as pd

from orevista import filters, plots
from orevista.core.data.column_names import names_a_density
from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets import history
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.rock_type_arrays import last_rock_types
from orevista.report.context import Context, run_filter
from orevista.report.parts import Part, Picture, Table, Text

_MAX_CODES = 25


def domains_chapter(context: Context) -> Iterator[Part]:
    if not context.domain:
        yield Text("The deposit is treated as one domain.")
        return
    grouping = history.last(context.samples, "GroupCodes")
    if grouping and grouping["parameters"]["name"] == context.domain:
        groups = pd.Series(grouping["found"]["groups"])
        rows = [(group, ", ".join(codes.index)) for group, codes in groups.groupby(groups)]
        yield Table(
            pd.DataFrame(rows, columns=["domain", "codes"]), f"From the logs' {grouping['parameters']['codes']!r}"
        )
    yield from _codes(context, grouping)
    if context.has_rock_types:
        yield from _rock_types(context)
    elif context.domain in Locations(context.request.data, on_cells=True).names:
        yield Picture(plots.block_map(context.request.data, context.domain, context.samples), "The domains, as given.")
    yield _contacts(context)


def _codes(context: Context, grouping: history.Step | None) -> Iterator[Part]:
    """Each logged code's length, grades and density, if the report was given the holes."""
    holes = context.request.holes
    codes = grouping["parameters"]["codes"] if grouping else context.domain
    if holes is None or codes not in Locations.of(holes).names:
        return
    logs = Locations.of(holes)
    grades = [name for name in context.variables if name in logs.names]
    densities = [name for name in logs.names if names_a_density(name) and logs.values(name).dtype.kind == "f"]
    means = list(dict.fromkeys(grades + densities))
    table = run_filter(filters.CodeTable, holes, codes=codes, variables=means or None).head(_MAX_CODES)
    columns = {"code": table["code"]}
    if grouping:
        columns["domain"] = table["code"].map(grouping["found"]["groups"]).fillna("")
    columns["share of the core"] = table["share"].map("{:.1%}".format)
    columns |= {f"mean {name}": table[f"{name}_mean"] for name in means}
    yield Table(pd.DataFrame(columns), "The commonest logged codes. Their means are weighted by length.")


def _contacts(context: Context) -> Part:
    """The first variable's contact plots, or the reason why there are none."""
    try:
        table = run_filter(filters.Contacts, context.samples, variables=context.variables[:1], domain=context.domain)
    except InputError as error:
        return Text(str(error), style="small")
    is_soft = context.estimation_step["parameters"].get("soft")
    treatment = "Some contacts were taken as soft: see Settings." if is_soft else "All the contacts were taken as hard."
    if not is_soft and (table["soft"] > 0).any():
        treatment += (
            " Where a plot shows a soft zone, the blocks then change more sharply across the contact than the samples "
            "do. That matters if the cut-off lies between the grades of its sides, and soft= mends it."
        )
    return Picture(plots.contacts(table), treatment)


def _rock_types(context: Context) -> Iterator[Part]:
    """What the rock types look like, the model behind them, and how they compare with the logs."""
    blocks = context.request.data
    _, step = last_rock_types(blocks)
    found = step["found"]
    shares = {"of the logs, declustered": "declustered_proportions", "of all the blocks": "simulated_proportions"}
    columns = {title: [f"{share:.1%}" for share in found[key]] for title, key in shares.items()}
    yield Table(pd.DataFrame({"rock type": found["rock_types"], **columns}), "The shares of the rock types")
    yield Picture(plots.rock_types(blocks, context.samples), "The entropy is 0 where the rock type is certain.")
    if "field_model" not in found:
        return
    yield Picture(
        plots.rock_type_model(blocks), "Each field is cut into the groups that its title names, in that order."
    )

    checks = context.rock_type_checks
    yield Picture(
        plots.check_domains(checks),
        "The proportions are those of the ground near the holes. Contacts fail only if the logs never show them, "
        "since holes and blocks cross them at other angles.",
    )
    if "brier" in checks.attrs:
        yield Text(
            f"In holes that were left out, the probabilities have a Brier score of {checks.attrs['brier']:.2f}. Taking "
            f"the nearest sample's rock type scores {checks.attrs['brier_of_nearest_neighbour']:.2f}. Lower is better."
        )
