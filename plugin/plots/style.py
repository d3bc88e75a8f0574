"""The colours, subplot layouts and labels that all plots share."""

import math
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from orevista.core.risk.units import MONEY
from orevista.core.safeguards.errors import InputError
from orevista.plots.fonts import MultilingualFigure

DATA_COLOUR = "#1f5f8b"
MODEL_COLOUR = "#d1495b"
GUIDE_COLOUR = "#9aa5ad"
PALETTE = ("#000000", "#56b4e9", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#0072b2")
"""Okabe and Ito's colours, which colour-blind readers can tell apart."""

# In inches.
SUBPLOT_WIDTH = 4.2  # three fill a page
_MIN_FIGURE_WIDTH = 6.5  # so that the title fits
_TITLE_HEIGHT = 0.5

_LEGEND_COLUMNS = 5


class Facet(NamedTuple):
    """One group of a table's rows, and the subplot that shows it."""

    axes: Any
    name: str
    rows: pd.DataFrame


def subplot_grid(n_rows: int, n_columns: int, width: float, height: float, title: str) -> tuple[Figure, Any]:
    """A figure with a 2-D array of axes, each of this width and height in inches."""
    size = (max(n_columns * width, _MIN_FIGURE_WIDTH), n_rows * height + _TITLE_HEIGHT)
    figure = MultilingualFigure(figsize=size, dpi=110, layout="constrained")
    figure.suptitle(escape_math(title), fontweight="bold", wrap=True)
    grid = figure.subplots(n_rows, n_columns, squeeze=False)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8)
    return figure, grid


def wrapped_subplots(
    count: int, width: float, height: float, title: str, max_columns: int = 3
) -> tuple[Figure, list[Any]]:
    """A figure with a list of axes, wrapped into as few rows as `max_columns` allows."""
    n_rows = math.ceil(count / max_columns)
    n_columns = math.ceil(count / n_rows)
    figure, grid = subplot_grid(n_rows, n_columns, width, height, title)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


def facet_subplots(
    table: pd.DataFrame, keys: list[str], title: str, height: float = 3.0, max_columns: int = 3
) -> tuple[Figure, list[Facet]]:
    """A figure with a subplot for each group of rows, by those of the `keys` that the table has."""
    if table.empty:
        raise InputError(" ".join(["The table is empty, so there is nothing to draw.", *table.attrs.get("notes", ())]))
    groups = list(table.groupby([key for key in keys if key in table], sort=False))
    figure, subplots = wrapped_subplots(len(groups), SUBPLOT_WIDTH, height, title, max_columns)
    facets = [
        Facet(axes, escape_math(", ".join(labels)), rows) for axes, (labels, rows) in zip(subplots, groups, strict=True)
    ]
    return figure, facets


def add_legend(axes: Any, fontsize: int = 8, **options: Any) -> None:
    """Add a small legend with no frame."""
    axes.legend(fontsize=fontsize, frameon=False, **options)


def add_legend_below(figure: Figure, handles: list[Any]) -> None:
    """Add one legend under all the subplots."""
    n_rows = math.ceil(len(handles) / _LEGEND_COLUMNS)
    figure.supxlabel("\n".join(" " * n_rows))  # makes room, which a legend itself can only from Matplotlib 3.7
    figure.legend(handles=handles, loc="lower center", ncol=_LEGEND_COLUMNS, fontsize=8, frameon=False)


def use_si_prefixes(axis: Any) -> None:
    """Label an axis of tonnes or metal as "20 M", and not with a power of ten."""
    axis.set_major_formatter(EngFormatter(sep=" "))


def use_full_coordinates(axes: Any) -> None:
    """Write coordinates out in full, at few enough ticks that they fit."""
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=4)


def label_cutoff_axes(axes: Any, table: pd.DataFrame, variable: str, column: str) -> None:
    """Label a plot of a grade-tonnage table's column against the cut-off on a variable."""
    cutoff_label = _with_unit(f"{variable} cut-off", _unit(table, f"{variable}_grade"))
    axes.set(xlabel=escape_math(cutoff_label), ylabel=column_label(table, column))
    axes.grid(alpha=0.25)
    if not column.endswith("_grade"):
        use_si_prefixes(axes.yaxis)


def column_name(table: pd.DataFrame, column: str) -> str:
    """A column's name in words, with its unit if the table knows it: "CU_grade" may become "CU grade (%)"."""
    if column == "tonnes" and table.attrs.get("volumes"):
        return "volume"
    if column == "tonnes" and _unit(table, column) == "ton":
        return "short tons"
    variable, _, quantity = column.rpartition("_")
    if not variable or quantity not in ("grade", "metal"):
        return column
    unit = _unit(table, column)
    if _unit(table, f"{variable}_grade") == MONEY:  # such as a net smelter return
        return f"{variable} {unit}" if quantity == "grade" else f"total {variable}"
    if quantity == "metal" and not unit:
        unit = f"{column_name(table, 'tonnes')} × grade"
    return _with_unit(f"{variable} {quantity}", unit)


def column_label(table: pd.DataFrame, column: str) -> str:
    """A column's name in words, escaped for an axis."""
    return escape_math(column_name(table, column))


def direction_name(direction: str) -> str:
    """A direction in words: "30/-20" is "azimuth 30, dip -20"."""
    if "/" not in direction:
        return direction
    azimuth, _, dip = direction.partition("/")
    return f"azimuth {azimuth}, dip {dip}"


def format_number(value: Any) -> str:
    """A number to three or four significant digits, with M for millions and G for billions. NaN is a dash."""
    if np.isnan(value):
        return "-"
    for scale, prefix in ((1e9, "G"), (1e6, "M")):
        if abs(value) >= scale:
            return f"{value / scale:.4g} {prefix}"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def escape_math(text: str) -> str:
    """Escape a user's text, so that matplotlib does not take it for a formula."""
    return text.replace("$", r"\$")


def _unit(table: pd.DataFrame, column: str) -> str | None:
    return table.attrs.get("units", {}).get(column)


def _with_unit(text: str, unit: str | None) -> str:
    return f"{text} ({unit})" if unit else text
