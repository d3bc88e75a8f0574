"""The chapter on the drilling."""

from collections.abc import Iterator
from pathlib import PurePath

import pandas as pd

from orevista import plots
from orevista.core.safeguards.errors import listing
from orevista.filters.datasets import history
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.sample_arrays import get_hole_numbers
from orevista.report.context import Context
from orevista.report.parts import Part, Picture, Table


def database_chapter(context: Context) -> Iterator[Part]:
    """How much was drilled, and where."""
    facts = {}
    if reading := history.last(context.samples, "ReadDrillholes"):
        options = reading["parameters"]
        tables = [options["collar"], options["survey"], options["assay"], *options["intervals"]]
        facts["Tables"] = ", ".join(PurePath(table).name for table in tables if table)
        facts["Holes with intervals"] = f"{reading['found']['holes']:,}"
    locations = Locations.of(context.samples)
    holes = get_hole_numbers(locations)
    if holes is not None:
        facts["Holes used"] = f"{len(set(holes)):,}"
        facts |= _holes_without(locations, context.variables)
    compositing = history.last(context.samples, "Composite")
    for row in compositing["found"].get("balance", ()) if compositing else ():
        if row["variable"] == context.variables[0]:
            facts["Length of core composited"] = context.length(
                f"{row['assayed_length'] + row['unassayed_length']:,.0f}"
            )
            facts[f"Length assayed for {row['variable']}"] = context.length(f"{row['assayed_length']:,.0f}")
    facts["Composites" if compositing else "Samples"] = f"{len(locations):,}"
    if spacing := context.estimation_step["found"].get("drilling", {}).get("spacing"):
        facts["Drill spacing in the more sparsely drilled areas"] = context.length(f"{float(f'{spacing:.2g}'):g}")
    yield Table(pd.DataFrame(facts.items(), columns=["drilling", ""]), "")
    yield Picture(plots.drill_plan(context.samples, context.request.data), "The grey area is the block model in plan.")


def _holes_without(locations: Locations, variables: list[str]) -> dict[str, str]:
    """The holes in which a variable was never assayed, for each variable that has any."""
    facts = {}
    for name in (name for name in variables if name in locations.names):
        counts = pd.Series(locations.values(name)).groupby(locations.values("hole")).count()
        if (counts == 0).any():
            facts[f"Holes with no {name}"] = listing(counts.index[counts == 0])
    return facts
