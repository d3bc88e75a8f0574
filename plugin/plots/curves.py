"""Plots of tonnes, grades and metal with their uncertainty: by cut-off, and by production period."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from orevista.core.risk.periods import ALL_PERIODS, QUANTILES
from orevista.core.safeguards.errors import InputError
from orevista.plots.style import (
    DATA_COLOUR,
    GUIDE_COLOUR,
    MODEL_COLOUR,
    PALETTE,
    SUBPLOT_WIDTH,
    add_legend,
    column_label,
    escape_math,
    label_cutoff_axes,
    subplot_grid,
    use_si_prefixes,
    wrapped_subplots,
)

_GROUP_COLOURS = (DATA_COLOUR, *PALETTE[2:])
_BOX_KEYS = {"min": "whislo", "P25": "q1", "P50": "med", "P75": "q3", "max": "whishi"}  # as `Axes.bxp` names them

# What fits along the x axis of a subplot.
_MAX_PERIOD_LABELS = 21
_MAX_UNROTATED_CHARACTERS = 45


def grade_tonnage(curves: pd.DataFrame) -> Figure:
    """Tonnes, grade and metal from `.ore.grade_tonnage`'s table: each realization, and P10 to P90."""
    variables = [column.removesuffix("_grade") for column in curves if column.endswith("_grade")]
    main = variables[0]
    if "group" in curves and curves["group"].nunique() > 1:
        raise InputError("The table holds several groups. Plot the rows of one at a time, or plot global_risk.")
    curves = curves.drop_duplicates(["realization", "cutoff"])
    figure, grid = subplot_grid(len(variables), 3, SUBPLOT_WIDTH, 3.2, f"Above a cut-off on {main}")
    for row, name in zip(grid, variables, strict=True):
        for axes, column in zip(row, ("tonnes", f"{name}_grade", f"{name}_metal"), strict=True):
            if column == "tonnes" and name != main:  # the tonnes are the same for every variable
                axes.set_axis_off()
                continue
            _draw_realizations(axes, curves.pivot(index="cutoff", columns="realization", values=column))
            label_cutoff_axes(axes, curves, main, column)
    add_legend(grid[0, 0])
    return figure


def global_risk(table: pd.DataFrame) -> Figure:
    """Tonnes, grades and metal from `.ore.global_risk`'s table, with the samples' curve if it is there."""
    columns = [str(column) for column in table if column == "tonnes" or str(column).endswith(("_grade", "_metal"))]
    main = columns[1].removesuffix("_grade")
    figure, subplots = wrapped_subplots(len(columns), SUBPLOT_WIDTH, 3.0, f"Above a cut-off on {main}")
    groups = list(table.groupby("group", sort=False)) if "group" in table else [("", table)]
    for axes, column in zip(subplots, columns, strict=True):
        for (group, rows), colour in zip(groups, cycle(_GROUP_COLOURS)):
            _draw_cases(axes, rows, column, group, colour)
        label_cutoff_axes(axes, table, main, column)
    add_legend(subplots[0])
    return figure


def periods(table: pd.DataFrame) -> Figure:
    """Each period's quartiles and extremes from `.ore.period_risk`'s table, and the whole plan's tonnes."""
    by_period = table[table["period"] != ALL_PERIODS]
    main_quantities = by_period["quantity"].unique()[:3]  # the tonnes, and the main variable's grade and metal
    quantities_with_goals = by_period.dropna(subset="chance_of_missing")["quantity"]
    quantities = list(dict.fromkeys([*main_quantities, *quantities_with_goals]))

    figure, subplots = wrapped_subplots(len(quantities) + 1, 6.0, 2.9, "By production period", max_columns=2)
    for axes, quantity in zip(subplots[:-1], quantities, strict=True):
        _draw_period_boxes(axes, by_period[by_period["quantity"] == quantity])
        axes.set(xlabel="period", ylabel=column_label(table, quantity))
        if not quantity.endswith("_grade"):
            use_si_prefixes(axes.yaxis)
    _draw_plan_tonnes(subplots[-1], table)
    return figure


def _draw_realizations(axes: Any, values: pd.DataFrame) -> None:
    """Draw a curve for each column of a (cut-offs, realizations) table, with their P10, P50 and P90."""
    if values.shape[1] == 1:
        axes.plot(values, color=DATA_COLOUR, marker=".", label="estimate")
        return
    p10, p50, p90 = values.quantile([0.1, 0.5, 0.9], axis=1).to_numpy()
    lines = axes.plot(values, color=GUIDE_COLOUR, linewidth=0.4, alpha=0.5, zorder=0)
    lines[0].set_label("realizations")
    axes.fill_between(values.index, p10, p90, color=DATA_COLOUR, alpha=0.35, linewidth=0, label="P10 to P90")
    axes.plot(values.index, p50, color=DATA_COLOUR, marker=".", label="P50")


def _draw_cases(axes: Any, rows: pd.DataFrame, column: str, group: str, colour: str) -> None:
    """Draw one group's band from P10 to P90, its mean, and its samples' curve."""
    cases = dict(list(rows.sort_values("cutoff").groupby("case")))
    suffix = escape_math(f" {group}") if group else ""
    p10, p90 = cases["P10"], cases["P90"]
    if not np.array_equal(p10[column], p90[column], equal_nan=True):  # one model has no band
        label = f"P10 to P90{suffix}"
        axes.fill_between(p10["cutoff"], p10[column], p90[column], color=colour, alpha=0.3, linewidth=0, label=label)
    axes.plot(cases["mean"]["cutoff"], cases["mean"][column], color=colour, label=f"mean{suffix}")
    if "samples" in cases:
        axes.plot(cases["samples"]["cutoff"], cases["samples"][column], ":", color=colour, label=f"samples{suffix}")


def _draw_period_boxes(axes: Any, rows: pd.DataFrame) -> None:
    """Draw one quantity's box plot in each period, with its targets and ceilings."""
    boxes = rows[list(_BOX_KEYS)].rename(columns=_BOX_KEYS)
    axes.bxp(boxes.to_dict("records"), showfliers=False, medianprops={"color": DATA_COLOUR})
    positions = np.arange(1, len(rows) + 1)
    stride = len(rows) // _MAX_PERIOD_LABELS + 1
    rotation = 45 if rows["period"].str.len().sum() > _MAX_UNROTATED_CHARACTERS else 0
    axes.set_xticks(positions[::stride], map(escape_math, rows["period"][::stride]), rotation=rotation)
    for goal in ("target", "ceiling"):
        if rows[goal].notna().any():
            axes.plot(positions, rows[goal], "_", color=MODEL_COLOUR, markersize=14, markeredgewidth=2, label=goal)
            add_legend(axes)


def _draw_plan_tonnes(axes: Any, table: pd.DataFrame) -> None:
    """Draw the cumulative distribution of the whole plan's tonnes."""
    if "whole_tonnes" in table.attrs:
        tonnes = np.sort(table.attrs["whole_tonnes"])
        probabilities = np.linspace(0, 1, len(tonnes))
    else:  # a table that was read from a file has only the quantiles
        total = table[(table["period"] == ALL_PERIODS) & (table["quantity"] == "tonnes")]
        tonnes = total[list(QUANTILES)].iloc[0]
        probabilities = np.array(list(QUANTILES.values()))
    axes.plot(tonnes, 100 * probabilities, color=DATA_COLOUR)
    axes.set(xlabel=f"{column_label(table, 'tonnes')} in the whole plan", ylabel="cumulative probability, per cent")
    use_si_prefixes(axes.xaxis)
    axes.locator_params(nbins=5)
