"""Pictures of the discrete Gaussian model."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from orevista.plots.style import DATA, GUIDE, MODEL, PALETTE, column_label, cutoff_label, literal, wrapped

_METHODS = {
    "global": "global model",
    "uc": "uniform conditioning",
    "luc": "localised",
    "kriged": "kriged",
    "simulated": "simulated",
}
_LOOKS: tuple[dict[str, Any], ...] = (
    {"linestyle": ":"},
    {"linewidth": 3, "alpha": 0.6},
    {"linestyle": "--"},
    {"linestyle": "-."},
    {},
)


def anamorphosis(table: pd.DataFrame) -> Figure:
    """The samples, the Hermite series and its bounded form, from the table of `anamorphosis`."""
    fits = list(table.groupby([name for name in ("variable", "domain") if name in table], sort=False))
    figure, cells = wrapped(len(fits), 4.2, 3.2, "Gaussian anamorphosis")
    for axes, (names, fit) in zip(cells, fits, strict=True):
        axes.plot(fit["score"], fit["samples"], color=DATA, linewidth=4, alpha=0.45, label="samples")
        axes.plot(fit["score"], fit["series"], color=GUIDE, linestyle="--", linewidth=1, label="Hermite series")
        axes.plot(fit["score"], fit["bounded"], color=MODEL, linewidth=1.3, label="bounded, as used")
        low, high = fit["bounded"].agg(["min", "max"])
        axes.set(
            xlabel="Gaussian score",
            ylabel=literal(" in ".join(names)),
            ylim=(low - (high - low) / 8, high + (high - low) / 8),
        )
    cells[0].legend(fontsize=8, frameon=False)
    return figure


def compared_curves(table: pd.DataFrame) -> Figure:
    """Tonnes, and each variable's grade, from the table of `compare_curves`."""
    grades = [column for column in table if column.endswith("_grade")]
    main, methods = grades[0].removesuffix("_grade"), dict(list(table.sort_values("cutoff").groupby("method")))
    figure, cells = wrapped(1 + len(grades), 4.2, 3.4, f"Above a cut-off on {main}, by method")
    for axes, column in zip(cells, ["tonnes", *grades], strict=True):
        for (method, label), colour, look in zip(_METHODS.items(), PALETTE, _LOOKS, strict=False):
            if method in methods:
                axes.plot(methods[method]["cutoff"], methods[method][column], color=colour, label=label, **look)
        if "simulated P10" in methods:
            low, high = methods["simulated P10"], methods["simulated P90"]
            axes.fill_between(
                low["cutoff"], low[column], high[column], color=PALETTE[4], alpha=0.2, linewidth=0, label="P10 to P90"
            )
        axes.set(xlabel=cutoff_label(table, main), ylabel=column_label(table, column))
        axes.grid(alpha=0.25)
    cells[0].yaxis.set_major_formatter(EngFormatter(sep=" "))
    cells[0].legend(fontsize=8, frameon=False)
    return figure
