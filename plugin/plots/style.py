"""What all pictures share."""

from typing import Any

from matplotlib.figure import Figure

DATA, MODEL, GUIDE = "#1f5f8b", "#d1495b", "#9aa5ad"


def panels(rows: int, columns: int, width: float, height: float, title: str) -> tuple[Figure, Any]:
    """A figure with a 2-D array of axes, each of this size in inches."""
    figure = Figure(figsize=(max(columns * width, 6.5), rows * height + 0.5), dpi=110, layout="constrained")
    figure.suptitle(literal(title), fontweight="bold")
    grid = figure.subplots(rows, columns, squeeze=False)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8)
    return figure, grid


def literal(text: str) -> str:
    """Text that matplotlib will not take for a formula."""
    return text.replace("$", r"\$")
