"""Experimental variograms, with their model."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from orevista.core.safeguards.errors import InputError, listing
from orevista.plots.style import DATA, GUIDE, MODEL, literal, panels

_MOST_COLUMNS = 6
_FEW_PAIRS = 0.02  # of the pairs in a usual class


def variograms(table: pd.DataFrame, *, title: str = "Variograms") -> Figure:
    """A row for each direction and a column for each couple of variables, from the table of `variogram`.

    Larger dots rest on more pairs. With many variables, only the direct variograms are drawn.
    """
    if table.empty:
        raise InputError("The table of variograms is empty. Widen the lags or the tolerance.")
    if "domain" in table and table["domain"].nunique() > 1:
        raise InputError(
            f"The table holds the domains {listing(table['domain'].unique())}. Plot the rows of one at a time."
        )
    couples = list(dict.fromkeys(zip(table["first"], table["second"], strict=True)))
    couples.sort(key=lambda couple: couple[0] != couple[1])
    if len(couples) > _MOST_COLUMNS:
        couples = [(first, second) for first, second in couples if first == second]
    directions = list(table["direction"].unique())
    figure, grid = panels(len(directions), len(couples), 3.6, 2.1, title)
    for row, direction in zip(grid, directions, strict=True):
        for axes, (first, second) in zip(row, couples, strict=True):
            _draw(
                axes,
                table[(table["direction"] == direction) & (table["first"] == first) & (table["second"] == second)],
            )
        name = "azimuth {}, dip {}".format(*direction.split("/")) if "/" in direction else direction
        row[0].set_ylabel(f"{name}\nγ", fontsize=9)
    for top, bottom, (first, second) in zip(grid[0], grid[-1], couples, strict=True):
        apart = table[(table["first"] == first) & (table["second"] == second)]["gamma"].isna().all()
        top.set_title(literal(first if first == second else f"{first} × {second}{' (covariance)' * bool(apart)}"))
        bottom.set_xlabel("distance")
    if grid[0, 0].has_data():
        grid[0, 0].legend(fontsize=8, frameon=False)
    return figure


def _draw(axes: Any, classes: pd.DataFrame) -> None:
    if classes.empty:
        return
    classes = classes[classes["pairs"] >= _FEW_PAIRS * classes["pairs"].median()]
    sizes = 4 + 26 * np.sqrt(classes["pairs"] / classes["pairs"].max())
    axes.axhline(0, color=GUIDE, linewidth=0.6)
    axes.scatter(classes["distance"], classes["gamma"].fillna(classes["covariance"]), sizes, DATA, label="samples")
    if "model" in classes:
        axes.plot(classes["distance"], classes["model"], color=MODEL, label="model")
    axes.set_xlim(left=0)
