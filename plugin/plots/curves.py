"""Grade-tonnage curves, with their uncertainty."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from orevista.plots.style import DATA, GUIDE, literal, panels


def grade_tonnage(curves: pd.DataFrame) -> Figure:
    """Tonnes, grade and metal from the table of `grade_tonnage`: each realization, and P10 to P90."""
    variables = [column.removesuffix("_grade") for column in curves if column.endswith("_grade")]
    figure, grid = panels(len(variables), 3, 4.2, 3.2, f"Above a cut-off on {variables[0]}")
    curves = curves.drop_duplicates(["realization", "cutoff"])
    for row, name in zip(grid, variables, strict=True):
        labels = {
            "tonnes": "tonnes",
            f"{name}_grade": f"mean {name}",
            f"{name}_metal": f"{name} metal (tonnes × grade)",
        }
        for axes, (column, label) in zip(row, labels.items(), strict=True):
            if column == "tonnes" and name != variables[0]:
                axes.set_axis_off()
                continue
            values = curves.pivot(index="cutoff", columns="realization", values=column)
            low, middle, high = values.quantile([0.1, 0.5, 0.9], axis=1).to_numpy()
            axes.plot(values, color=GUIDE, linewidth=0.4, alpha=0.5, zorder=0)[0].set_label("realizations")
            axes.fill_between(values.index, low, high, color=DATA, alpha=0.35, linewidth=0, label="P10 to P90")
            axes.plot(values.index, middle, color=DATA, marker=".", label="P50")
            axes.set(xlabel=literal(f"{variables[0]} cut-off"), ylabel=literal(label))
            axes.grid(alpha=0.25)
            if not column.endswith("_grade"):
                axes.yaxis.set_major_formatter(EngFormatter(sep=" "))
    grid[0, 0].legend(fontsize=8, frameon=False)
    return figure
