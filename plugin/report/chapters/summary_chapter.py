"""The first page: the resource table, its basis, and all that could change it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from orevista.core.checks.comparison import ALL, BY_CLASS
from orevista.core.data.labels import as_labels
from orevista.core.exchange.content import BLOCK_FILL
from orevista.core.risk.classification import CLASSES, NOTICE
from orevista.core.risk.units import Units, warn_of_density_in_other_unit
from orevista.core.safeguards.errors import counted, joined_by_and
from orevista.filters.datasets import history
from orevista.filters.datasets.blocks import get_blocks
from orevista.filters.datasets.locations import Locations
from orevista.plots.numbers import statement_text, three_digits
from orevista.report.chapters.extrapolation import spread_outliers
from orevista.report.chapters.settings_chapter import distinct_steps
from orevista.report.context import Context
from orevista.report.parts import Part, Table, Text

_UNCONSTRAINED = (
    "No pit or stope limits these figures. Until prospects of economic extraction are shown, they are an inventory, "
    "and not a Mineral Resource"
)
_NOT_COVERED = (
    "A signed report also needs the effective date, the coordinate system, the geology, the checks of the sampling, "
    "recovery and assays, and the prices and metallurgy behind the cut-off"
)
_MAX_FAILURES = 5
_MAX_GAP_TO_NEAREST = 0.1


def summary_chapter(context: Context) -> Iterator[Part]:
    """What a reader who goes no further must know."""
    statement = context.statement
    stated = statement[statement["cutoff"] == context.cutoff]
    unit = context.units.get(context.by, "")
    yield Text(f"At a cut-off of {context.cutoff:g} {unit} {context.by}".replace("  ", " "), "lead")
    caption = "Means of the realizations, with P10 to P90 in brackets." if context.is_simulated else "Expected values."
    yield Table(statement_text(stated), f"{caption} They are rounded, so rows may not add up.", "statement")
    yield Text(_caveat(context), style="small")
    yield Table(pd.DataFrame(_basis(context).items(), columns=["basis", ""]), "")
    yield Table(pd.DataFrame({"assumed, and to be confirmed": context.request.assumptions}), "", "alert")
    yield from _comparison(context)
    yield from spread_outliers(context)
    if context.checks:
        yield Text(f"{context.checks_summary} {context.inconclusive_checks}")
        yield from (Text(failure, "alert") for failure in context.failures[:_MAX_FAILURES])
        if len(context.failures) > _MAX_FAILURES:
            yield Text("The other failures are in the Validation chapter.", "alert")


def _basis(context: Context) -> dict[str, str]:
    steps = distinct_steps(context)
    parameters = context.estimation_step["parameters"]
    method = "Uniform conditioning"
    if context.is_simulated:
        method = (
            f"{counted(parameters['realizations'], 'conditional realization')} of {', '.join(parameters['variables'])}"
        )
    if context.domain:
        method += f", within the {'simulated ' if context.has_rock_types else ''}domains of {context.domain!r}"
    if context.has_local_axes:
        method += ", with an anisotropy that follows each block's own axes"
    basis = {
        "Method": method,
        "Density": _density(context),
        "Extent": _extent(context, steps),
        "Classes": _classes(context),
        "Top cuts": _top_cuts(steps),
    }
    if limits := context.request.selecting.get("limits"):
        basis["Ore must also be within"] = "; ".join(f"{name} {bounds}" for name, bounds in limits.items())
    within = context.request.within
    basis["Mining"] = f"Only the ground in {within!r} is counted" if within else _UNCONSTRAINED
    if within == "in_pit" and context.has_pit:
        basis["Mining"] = (
            "Only the ground in the pit of greatest value is counted. The Pit chapter gives its parameters"
        )
    if context.domain:
        basis["Contacts"] = f"{'Partly soft' if parameters.get('soft') else 'Hard'}, and they do not dilute the blocks"
    return basis | {"Not covered here": _NOT_COVERED}


def _top_cuts(steps: list[history.Step]) -> str:
    cuts = [cut for step in steps if step["filter"] == "TopCut" for cut in step["parameters"]["limits"].items()]
    return "; ".join(f"{name} at {_by_domain(limit)}" for name, limit in cuts) or "None"


def _density(context: Context) -> str:
    density = context.request.selecting["density"]
    length_unit = context.request.length_unit
    warn_of_density_in_other_unit(density, length_unit)
    unit = f"{Units(context.units).rock}/{length_unit}³" if length_unit else "mass per unit volume"
    if density is None:
        return "None was given, so the figures are volumes"
    return f"From {density!r}" if isinstance(density, str) else f"{_by_domain(density)}, in {unit}"


def _by_domain(figure: object) -> str:
    if isinstance(figure, dict):
        return ", ".join(f"{value:g} in {domain}" for domain, value in figure.items())
    return f"{figure:g}"


def _extent(context: Context, steps: list[history.Step]) -> str:
    cells = Locations(context.request.data, on_cells=True)
    blocks = get_blocks(cells.data).take(cells.visible)
    size = " × ".join(f"{length:g}" for length in blocks.lattice.size if length)
    spans = " × ".join(f"{span:,.0f}" for span in (np.ptp(blocks.bounds, axis=0) + 1) * blocks.lattice.size if span)
    text = f"{counted(len(blocks), 'block')} of {context.length(size)}, within {context.length(spans)}"
    if "drilled" in cells.names and cells.values("drilled")[cells.visible].all():
        text += ", all between the holes or at most about a third of the drill spacing beyond them"
    text += "".join(f", {role}" for role in _wireframes(context, cells))
    if any(step["filter"] == "Topography" for step in steps):
        text += ", below a surface through the collars"
    return text


def _wireframes(context: Context, cells: Locations) -> Iterator[str]:
    """How each array that wireframes flagged bears on the figures."""
    steps = [step for step in history.read(cells.data) if step["filter"] == "FlagInside"]
    for array in dict.fromkeys(step["parameters"]["name"] for step in steps):
        of_array = [step for step in steps if step["parameters"]["name"] == array]
        solids = joined_by_and(list(dict.fromkeys(map(_wireframe_name, of_array))))
        if array == context.domain:
            yield f"with domains from {solids}"
        elif array in (BLOCK_FILL, context.request.within) or _are_all_flagged(cells, array, of_array):
            yield f"inside {solids}"
        else:
            yield f"not limited to {solids}" if array in cells.names else f"flagged by {solids}"


def _wireframe_name(step: history.Step) -> str:
    """By its file, where the history has that."""
    readers = [own for own in step["inputs"].get("surface", []) if "path" in own["parameters"]]
    return f"the wireframe {Path(readers[0]['parameters']['path']).name}" if readers else "a wireframe"


def _are_all_flagged(cells: Locations, array: str, steps: list[history.Step]) -> bool:
    if array not in cells.names:
        return False
    values = cells.values(array)[cells.visible]
    labels = [step["parameters"]["label"] for step in steps]
    return bool((values > 0).all() if labels[-1] is None else np.isin(as_labels(values), labels).all())


def _classes(context: Context) -> str:
    step = history.last(context.request.data, "ClassifyBySpacing", "ClassifyByVolume", "ClassifyByCv")
    if step is None:
        return "Taken from the block model" if context.is_classified else "The blocks have not been classified"
    options = step["parameters"]
    if step["filter"] == "ClassifyBySpacing":
        limits = [f"{name} up to {context.length(f'{options[name]:g}')}" for name in CLASSES if options[name]]
        rule = f"By drill spacing, as the square grid equivalent to the five nearest holes: {', '.join(limits)}"
        rule += f", and no higher than the class in {options['at_most']!r}" if options["at_most"] else ""
    elif step["filter"] == "ClassifyByVolume":
        rule = f"By whether a quarter's and a year's metal are known within ±{options['precision']:.0%}"
    else:
        rule = "By each block's coefficient of variation"
    return f"{rule}. {NOTICE}"


def _comparison(context: Context) -> Iterator[Text]:
    """The mean grade beside nearest neighbour's."""
    if context.comparison is None:
        return
    table = context.comparison
    for row in table[(table["axis"] == ALL) & (table["domain"] == "") & (table["variable"] == context.by)].itertuples():
        yield Text(
            f"With no cut-off, the blocks average {three_digits(row.estimate)} {context.by}. Nearest neighbour gives "
            f"{three_digits(row.nn)} in the same blocks. Inverse distance, which is a rougher guide, gives "
            f"{three_digits(row.idw)}.",
            "alert" if abs(row.difference) > _MAX_GAP_TO_NEAREST else "",
        )
    by_class = table[(table["axis"] == BY_CLASS) & (table["variable"] == context.by) & table["class"].isin(CLASSES)]
    for row in by_class[by_class["difference"].abs() > _MAX_GAP_TO_NEAREST].to_dict("records"):
        yield Text(
            f"With no cut-off, the {row['class']} class averages {three_digits(row['estimate'])} {context.by}, where "
            f"nearest neighbour gives {three_digits(row['nn'])}. It has {counted(row['blocks'], 'block')}. "
            "In a small class, one high composite can cause such a difference.",
            "alert",
        )


def _caveat(context: Context) -> str:
    """Which sources of uncertainty the figures leave out."""
    if not context.is_simulated:
        return "Uniform conditioning gives expected values, with no measure of their uncertainty."
    step = context.estimation_step
    has_parameters = step["found"].get("parameter_uncertainty")
    is_counted = {
        "the grades between the samples": True,
        "the variograms": has_parameters,
        "the means and histograms": has_parameters or step["parameters"].get("bootstrap"),
        "the domains' boundaries": step["found"].get("domain_uncertainty"),
        "the densities": False,
        "the assays": False,
        "the outline and classes of the blocks": False,
    }
    counted_sources = joined_by_and([source for source, counts in is_counted.items() if counts])
    left_out = joined_by_and([source for source, counts in is_counted.items() if not counts])
    text = (
        "P10 is the low case: one realization in ten gives less. "
        f"The range from P10 to P90 includes the uncertainty of {counted_sources}. It leaves out that of {left_out}."
    )
    if not has_parameters:
        text += " The true value therefore falls outside it more often than stated, especially with sparse drilling."
    return text
