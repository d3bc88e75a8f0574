"""The picture of each check, from its table."""

import pandas as pd
from matplotlib.figure import Figure

from orevista.plots.style import DATA, GUIDE, MODEL, PALETTE, literal, panel_groups

_BAND = {"alpha": 0.25, "linewidth": 0}
_MARKERS = "os^"


def check_histograms(table: pd.DataFrame) -> Figure:
    """Q-Q plots of the kept points against the declustered samples."""
    figure, cells = panel_groups(table, ["variable", "domain"], "Quantiles of simulated points against the samples")
    for axes, name, rows in cells:
        axes.plot(rows["samples"], rows["samples"], color=GUIDE, label="equal")
        axes.fill_between(rows["samples"], rows["low"], rows["high"], color=DATA, label="90% of realizations", **_BAND)
        axes.plot(rows["samples"], rows["points"], ".", color=DATA, label="median")
        axes.set(title=name, xlabel="declustered samples", ylabel="simulated points")
    cells[0][0].legend(fontsize=8, frameon=False)
    return figure


def check_correlations(table: pd.DataFrame) -> Figure:
    """The scatter of the first realization's kept points, over that of the samples."""
    figure, cells = panel_groups(table, ["first", "second", "domain"], "Scatter of simulated points and samples")
    for axes, _, rows in cells:
        for (source, own), colour, marker in zip(rows.groupby("source", sort=False), PALETTE[1:], "o+", strict=False):
            axes.scatter(
                own["x"], own["y"], 9, colour, marker=marker, alpha=0.5, linewidths=0.6 * (marker == "+"), label=source
            )
        first = rows.iloc[0]
        axes.set(
            xlabel=literal(first["first"]), ylabel=literal(first["second"]), title=literal(first.get("domain", ""))
        )
    cells[0][0].legend(fontsize=8, frameon=False, markerscale=2)
    return figure


def check_model(table: pd.DataFrame) -> Figure:
    """The samples' variograms as dots, with the model and the band in which chance keeps nine in ten."""
    return _variograms(table, "Gaussian variograms: samples (dots), model (line), 90% by chance (band)", [])


def check_variograms(table: pd.DataFrame) -> Figure:
    """The blocks' variograms as dots, with the regularised model and the band of nine realizations in ten."""
    return _variograms(
        table, "Block variograms: mean (dots), regularised model (line), 90% of realizations (band)", ["units"]
    )


def check_swaths(table: pd.DataFrame) -> Figure:
    """Swath plots, and the vertical profile."""
    figure, cells = panel_groups(
        table, ["variable", "domain", "axis"], "Swaths", height=2.5, most=table["axis"].nunique()
    )
    for axes, _, rows in cells:
        axes.fill_between(rows["position"], rows["low"], rows["high"], color=DATA, label="90% of realizations", **_BAND)
        axes.plot(rows["position"], rows["blocks"], color=DATA, label="blocks")
        axes.plot(rows["position"], rows["samples"], "o", color=MODEL, markersize=4, label="declustered samples")
        first = rows.iloc[0]
        axes.set(
            xlabel=first["axis"], ylabel=literal(f"mean {first['variable']}"), title=literal(first.get("domain", ""))
        )
        axes.ticklabel_format(style="plain", useOffset=False)
        axes.locator_params(nbins=4)
    cells[0][0].legend(fontsize=7, frameon=False)
    return figure


def check_accuracy(table: pd.DataFrame) -> Figure:
    """The share of left-out samples within each interval, against the share that it states."""
    figure, cells = panel_groups(table, ["variable", "domain"], "Accuracy, leaving whole holes out")
    for axes, name, rows in cells:
        axes.plot([0, 100], [0, 100], color=GUIDE, label="as stated")
        if "error" in rows:
            low, high = (100 * (rows["stated"] + side * rows["error"]) for side in (-2, 2))
            axes.fill_between(100 * rows["stated"], low, high, color=GUIDE, label="two standard errors", **_BAND)
        axes.plot(100 * rows["stated"], 100 * rows["held"], "o", color=DATA, markersize=4, label="samples")
        axes.set(title=name, xlabel="interval, per cent", ylabel="samples within it, per cent")
    cells[0][0].legend(fontsize=8, frameon=False)
    return figure


def _variograms(table: pd.DataFrame, title: str, more: list[str]) -> Figure:
    named = table.assign(
        couple=table["first"].where(table["first"] == table["second"], table["first"] + " × " + table["second"])
    )
    figure, cells = panel_groups(named, ["couple", "domain", *more], title)
    for axes, name, rows in cells:
        for (direction, own), colour, marker in zip(
            rows.groupby("direction", sort=False), PALETTE[1:], _MARKERS, strict=False
        ):
            axes.fill_between(own["distance"], own["low"], own["high"], color=colour, **_BAND)
            axes.plot(own["distance"], own["model"], color=colour)
            axes.plot(own["distance"], own["gamma"], marker, color=colour, markersize=4, label=direction)
        axes.axhline(0, color=GUIDE, linewidth=0.6)
        axes.set(xlabel="distance", ylabel="γ", xlim=(0, None))
        axes.set_title(name, fontsize=10)
        axes.legend(fontsize=7, frameon=False)
    return figure
