"""What all pictures share."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from orevista.core.safeguards.errors import InputError

DATA, MODEL, GUIDE = "#1f5f8b", "#d1495b", "#9aa5ad"
PALETTE = ("#000000", "#56b4e9", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#0072b2")
"""Okabe and Ito's, which colour-blind readers can tell apart."""


def panels(rows: int, columns: int, width: float, height: float, title: str) -> tuple[Figure, Any]:
    """A figure with a 2-D array of axes, each of this size in inches."""
    figure = Figure(figsize=(max(columns * width, 6.5), rows * height + 0.5), dpi=110, layout="constrained")
    figure.suptitle(literal(title), fontweight="bold")
    grid = figure.subplots(rows, columns, squeeze=False)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8)
    return figure, grid


def wrapped(count: int, width: float, height: float, title: str, most: int = 3) -> tuple[Figure, list[Any]]:
    """A figure with a list of axes, in rows of at most `most`."""
    rows = -(-count // most)
    figure, grid = panels(rows, -(-count // rows), width, height, title)
    for spare in grid.flat[count:]:
        spare.remove()
    return figure, list(grid.flat[:count])


def panel_groups(
    table: pd.DataFrame, keys: list[str], title: str, height: float = 3.0, most: int = 3
) -> tuple[Figure, list[tuple[Any, str, pd.DataFrame]]]:
    """A figure, and for each group of the table's rows its axes, its name and those rows."""
    if table.empty:
        raise InputError(" ".join(["The table is empty, so there is nothing to draw.", *table.attrs.get("notes", ())]))
    groups = list(table.groupby([key for key in keys if key in table], sort=False))
    figure, cells = wrapped(len(groups), 4.2, height, title, most)
    return figure, [(axes, literal(", ".join(names)), rows) for axes, (names, rows) in zip(cells, groups, strict=True)]


def column_name(table: pd.DataFrame, column: str) -> str:
    """In words, with its unit if the table knows it."""
    (name, _, kind), unit = column.rpartition("_"), table.attrs.get("units", {}).get(column)
    if column == "tonnes" and table.attrs.get("volumes"):
        return "volume"
    if kind in ("grade", "metal") and name:
        unit = unit or (f"{column_name(table, 'tonnes')} × grade" if kind == "metal" else None)
        return f"{name} {kind}" + f" ({unit})" * bool(unit)
    return column


def column_label(table: pd.DataFrame, column: str) -> str:
    return literal(column_name(table, column))


def cutoff_label(table: pd.DataFrame, name: str) -> str:
    unit = table.attrs.get("units", {}).get(f"{name}_grade")
    return literal(f"{name} cut-off" + f" ({unit})" * bool(unit))


def figure_text(value: Any) -> str:
    """Three or four digits."""
    if np.isnan(value):
        return "-"
    for size, unit in ((1e9, " G"), (1e6, " M")):
        if abs(value) >= size:
            return f"{value / size:.4g}{unit}"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"


def literal(text: str) -> str:
    """Text that matplotlib will not take for a formula."""
    return text.replace("$", r"\$")
