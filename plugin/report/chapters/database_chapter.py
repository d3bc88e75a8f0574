"""The chapter on the drilling."""

from collections.abc import Iterator
from pathlib import PurePath

import pandas as pd

from orevista import plots
from orevista.filters.datasets import history
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.sample_arrays import get_hole_numbers
from orevista.report.context import Context
from orevista.report.numbers import three_digits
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
        facts["Holes that were used"] = f"{len(set(holes)):,}"
    compositing = history.last(context.samples, "Composite")
    for row in compositing["found"].get("balance", ()) if compositing else ():
        if row["variable"] == context.variables[0]:
            facts["Length of their core"] = f"{row['assayed_length'] + row['unassayed_length']:,.0f}"
            facts[f"Length assayed for {row['variable']}"] = f"{row['assayed_length']:,.0f}"
    facts["Composites" if compositing else "Samples"] = f"{len(locations):,}"
    if drilling := context.estimation_step["found"].get("drilling"):
        facts["Spacing in the sparser ground"] = three_digits(float(f"{drilling['spacing']:.2g}"))
    yield Table(pd.DataFrame(facts.items(), columns=["drilling", ""]), "Lengths are in the unit of the coordinates.")
    yield Picture(plots.drill_plan(context.samples, context.request.data), "The grey ground is that of the blocks.")
