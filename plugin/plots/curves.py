"""Grade-tonnage curves, with their uncertainty."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from orevista.core.risk.periods import ALL_PERIODS, QUANTILES
from orevista.core.safeguards.errors import InputError
from orevista.plots.style import DATA, GUIDE, MODEL, PALETTE, column_label, cutoff_label, literal, panels, wrapped


def grade_tonnage(curves: pd.DataFrame) -> Figure:
    """Tonnes, grade and metal from the table of `grade_tonnage`: each realization, and P10 to P90."""
    variables = [column.removesuffix("_grade") for column in curves if column.endswith("_grade")]
    figure, grid = panels(len(variables), 3, 4.2, 3.2, f"Above a cut-off on {variables[0]}")
    if "group" in curves and curves["group"].nunique() > 1:
        raise InputError("The table holds several groups. Plot the rows of one at a time, or plot global_risk.")
    curves = curves.drop_duplicates(["realization", "cutoff"])
    for row, name in zip(grid, variables, strict=True):
        for axes, column in zip(row, ("tonnes", f"{name}_grade", f"{name}_metal"), strict=True):
            if column == "tonnes" and name != variables[0]:
                axes.set_axis_off()
                continue
            values = curves.pivot(index="cutoff", columns="realization", values=column)
            low, middle, high = values.quantile([0.1, 0.5, 0.9], axis=1).to_numpy()
            axes.plot(values, color=GUIDE, linewidth=0.4, alpha=0.5, zorder=0)[0].set_label("realizations")
            axes.fill_between(values.index, low, high, color=DATA, alpha=0.35, linewidth=0, label="P10 to P90")
            axes.plot(values.index, middle, color=DATA, marker=".", label="P50")
            axes.set(xlabel=cutoff_label(curves, variables[0]), ylabel=column_label(curves, column))
            axes.grid(alpha=0.25)
            if not column.endswith("_grade"):
                axes.yaxis.set_major_formatter(EngFormatter(sep=" "))
    grid[0, 0].legend(fontsize=8, frameon=False)
    return figure


def global_risk(table: pd.DataFrame) -> Figure:
    """Tonnes, grades and metal from the table of `global_risk`, with the samples' curve if it is there."""
    columns = [str(column) for column in table if column == "tonnes" or str(column).endswith(("_grade", "_metal"))]
    main = columns[1].removesuffix("_grade")
    figure, cells = wrapped(len(columns), 4.2, 3.0, f"Above a cut-off on {main}")
    groups = list(table.groupby("group", sort=False)) if "group" in table else [("", table)]
    for axes, column in zip(cells, columns, strict=True):
        for (group, rows), colour in zip(groups, cycle((DATA, *PALETTE[2:]))):
            case, name = dict(list(rows.sort_values("cutoff").groupby("case"))), literal(f" {group}" * bool(group))
            axes.fill_between(
                case["P10"]["cutoff"],
                case["P10"][column],
                case["P90"][column],
                color=colour,
                alpha=0.3,
                linewidth=0,
                label="P10 to P90" + name,
            )
            axes.plot(case["mean"]["cutoff"], case["mean"][column], color=colour, label="mean" + name)
            if "samples" in case:
                axes.plot(case["samples"]["cutoff"], case["samples"][column], ":", color=colour, label="samples" + name)
        axes.set(xlabel=cutoff_label(table, main), ylabel=column_label(table, column))
        axes.grid(alpha=0.25)
        if not column.endswith("_grade"):
            axes.yaxis.set_major_formatter(EngFormatter(sep=" "))
    cells[0].legend(fontsize=8, frameon=False)
    return figure


def periods(table: pd.DataFrame) -> Figure:
    """From the table of `period_risk`: quartiles and extremes, and the distribution of the plan's tonnes."""
    each, whole = (
        table[table["period"] != ALL_PERIODS],
        table[(table["period"] == ALL_PERIODS) & (table["quantity"] == "tonnes")],
    )
    quantities = list(
        dict.fromkeys([*each["quantity"].unique()[:3], *each.dropna(subset="chance_of_missing")["quantity"]])
    )
    figure, cells = wrapped(len(quantities) + 1, 6.0, 2.9, "By production period", most=2)
    for axes, quantity in zip(cells, quantities, strict=False):
        rows = each[each["quantity"] == quantity]
        parts = rows[["min", "P25", "P50", "P75", "max"]].set_axis(["whislo", "q1", "med", "q3", "whishi"], axis=1)
        axes.bxp(parts.to_dict("records"), showfliers=False, medianprops={"color": DATA})
        places, step = np.arange(1, len(rows) + 1), len(rows) // 21 + 1
        axes.set_xticks(
            places[::step], map(literal, rows["period"][::step]), rotation=45 * (rows["period"].str.len().sum() > 45)
        )
        for goal in ("target", "ceiling"):
            if rows[goal].notna().any():
                axes.plot(places, rows[goal], "_", color=MODEL, markersize=14, markeredgewidth=2, label=goal)
                axes.legend(fontsize=8, frameon=False)
        axes.set(xlabel="period", ylabel=column_label(table, quantity))
        if not quantity.endswith("_grade"):
            axes.yaxis.set_major_formatter(EngFormatter(sep=" "))
    tonnes = np.sort(table.attrs["whole_tonnes"]) if "whole_tonnes" in table.attrs else whole[list(QUANTILES)].iloc[0]
    shares = np.linspace(0, 1, len(tonnes)) if "whole_tonnes" in table.attrs else np.array(list(QUANTILES.values()))
    cells[-1].plot(tonnes, 100 * shares, color=DATA)
    cells[-1].set(xlabel=f"{column_label(table, 'tonnes')} in the whole plan", ylabel="chance of less, per cent")
    cells[-1].xaxis.set_major_formatter(EngFormatter(sep=" "))
    cells[-1].locator_params(nbins=5)
    return figure
