"""What all pictures share."""

from typing import Any

from matplotlib.figure import Figure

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


def literal(text: str) -> str:
    """Text that matplotlib will not take for a formula."""
    return text.replace("$", r"\$")
