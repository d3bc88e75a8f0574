"""Every realization's histogram, variogram and swath as a thin line, with the verdicts."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, NullFormatter

from orevista.core.checks.inspection import HISTOGRAM, REALIZATION_PREFIX, SWATH, VARIOGRAM
from orevista.core.checks.verdicts import COLUMNS, FAIL
from orevista.core.safeguards.errors import InputError, suggestion
from orevista.plots.fonts import MultilingualFigure
from orevista.plots.style import GUIDE_COLOUR, add_legend, direction_name, escape_math, use_full_coordinates
from orevista.plots.words import FAILURE_COLOUR, write_verdicts

_SAMPLE_COLOUR = "#d55e00"
_CURRENT_COLOUR = "#0072b2"
_CHECKS = {HISTOGRAM: ("means", "histograms"), VARIOGRAM: ("model", "variograms", "accuracy"), SWATH: ("swaths",)}
_MIN_SKEW_FOR_LOGARITHMS = 4  # the ratio of the highest quantile to the median
_MAX_LOGARITHMIC_SPAN = 300


def inspection(
    table: pd.DataFrame,
    *,
    realization: int = 0,
    variable: str | None = None,
    domain: str | None = None,
    direction: str | None = None,
    axis: str | None = None,
) -> Figure:
    """The charts and verdicts of `.ore.inspect`'s table, with one realization picked out.

    By default they are of the first variable, the domain with the most metal, the direction in which the samples
    have the most lags, and the first axis.
    """
    verdicts = pd.DataFrame(table.attrs.get("verdicts", ()), columns=COLUMNS)
    rows = _chosen(_chosen(table, "variable", variable), "domain", domain)
    variable, domain = rows[["variable", "domain"]].iloc[0]
    charts = {name: rows[rows["chart"] == name] for name in _CHECKS}
    if direction is None and charts[VARIOGRAM]["samples"].notna().any():
        direction = charts[VARIOGRAM].groupby("direction", sort=False)["samples"].count().idxmax()
    charts[VARIOGRAM] = _chosen(charts[VARIOGRAM], "direction", direction)
    charts[SWATH] = _chosen(charts[SWATH], "axis", axis)

    figure = MultilingualFigure(figsize=(12, 4.8), dpi=110, layout="constrained")
    grid = figure.add_gridspec(2, len(charts), height_ratios=(2.6, 1))
    subject = escape_math(f"{variable} in {domain}" if domain else variable)
    failed = verdicts["check"][(verdicts[["verdict", "subject", "domain"]] == [FAIL, variable, domain]).all(axis=1)]
    draw = {HISTOGRAM: _draw_histogram, VARIOGRAM: _draw_variogram, SWATH: _draw_swath}
    for column, (name, chart) in enumerate(charts.items()):
        axes = figure.add_subplot(grid[0, column])
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8)
        has_failed = failed.isin(_CHECKS[name]).any()
        title = f"{name.capitalize()} of {subject}{': FAILED' if has_failed else ''}"
        axes.set_title(title, fontsize=10, fontweight="bold", color=FAILURE_COLOUR if has_failed else "black")
        if len(chart):
            draw[name](axes, chart, realization)
    write_verdicts(figure.add_subplot(grid[1, :]), verdicts)
    return figure


def _chosen(table: pd.DataFrame, column: str, choice: str | None) -> pd.DataFrame:
    """The rows that have the choice in a column, or else its first value."""
    values = list(table[column].unique())
    if not values:
        return table
    if choice is not None and choice not in values:
        raise InputError(f"{column} is {choice!r}, which has no curves here. {suggestion(choice, values)}")
    return table[table[column] == (values[0] if choice is None else choice)]


def _draw_realizations(axes: Any, rows: pd.DataFrame, current: int, x_is_vertical: bool = False) -> None:
    values = rows.filter(regex=f"^{REALIZATION_PREFIX}").dropna(how="all")
    if values.empty:
        axes.text(0.5, 0.5, "No simulated points were kept here.", ha="center", fontsize=8, transform=axes.transAxes)
        return
    lines = np.stack(np.broadcast_arrays(rows["x"][values.index].to_numpy(), values.to_numpy().T), axis=-1)
    lines = lines[..., ::-1] if x_is_vertical else lines
    axes.add_collection(LineCollection(list(lines), colors=GUIDE_COLOUR, linewidths=0.4, alpha=0.6, zorder=1))
    axes.add_line(Line2D([], [], color=GUIDE_COLOUR, linewidth=0.8, label=f"{len(lines)} realizations"))
    current = min(current, len(lines) - 1)
    axes.plot(*lines[current].T, color=_CURRENT_COLOUR, linewidth=1.8, label=f"realization {current}")


def _draw_histogram(axes: Any, rows: pd.DataFrame, current: int) -> None:
    rows = rows.assign(x=100 * rows["x"])
    _draw_realizations(axes, rows, current, x_is_vertical=True)
    axes.plot(rows["samples"], rows["x"], color=_SAMPLE_COLOUR, linewidth=1.8, label="samples, declustered")
    axes.plot(rows["unweighted"], rows["x"], ":", color="black", linewidth=1, label="samples, unweighted")
    lowest, median, highest = rows["samples"].quantile([0, 0.5, 1])
    if median > 0 and highest > _MIN_SKEW_FOR_LOGARITHMS * median and lowest >= 0:
        axes.set(xscale="log", xlim=(max(lowest, highest / _MAX_LOGARITHMIC_SPAN), 1.5 * highest))
        axes.xaxis.set(major_formatter=FuncFormatter(lambda grade, _: f"{grade:g}"), minor_formatter=NullFormatter())
    axes.set(xlabel="grade, at the samples' support", ylabel="per cent below", ylim=(0, 100))
    add_legend(axes, fontsize=7, loc="lower right")


def _draw_variogram(axes: Any, rows: pd.DataFrame, current: int) -> None:
    _draw_realizations(axes, rows, current)
    of_samples = rows.dropna(subset="samples")
    if of_samples["model"].notna().any():
        axes.plot(of_samples["x"], of_samples["model"], "--", color="black", linewidth=1, label="model")
    axes.plot(of_samples["x"], of_samples["samples"], "o", color=_SAMPLE_COLOUR, markersize=5, label="samples")
    direction = direction_name(rows["direction"].iloc[0])
    axes.set(xlabel=f"distance along {direction}", ylabel="γ of the normal scores", xlim=(0, None), ylim=(0, None))
    add_legend(axes, fontsize=7, loc="lower right")


def _draw_swath(axes: Any, rows: pd.DataFrame, current: int) -> None:
    _draw_realizations(axes, rows, current)
    axes.plot(rows["x"], rows["samples"], "o", color=_SAMPLE_COLOUR, markersize=5, label="samples, declustered")
    axes.set(xlabel=rows["axis"].iloc[0], ylabel="mean grade")
    use_full_coordinates(axes)
