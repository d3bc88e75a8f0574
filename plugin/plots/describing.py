"""Pictures of samples, and of block grades."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import ndtri

from orevista.plots.style import DATA, GUIDE, MODEL, PALETTE, literal, panel_groups, wrapped

_PER_CENT = np.array([0.1, 1, 10, 50, 90, 99, 99.9])


def histograms(table: pd.DataFrame) -> Figure:
    """From the table of `histograms`."""
    figure, cells = panel_groups(table, ["variable", "domain"], "Histograms")
    for axes, name, rows in cells:
        for source, own, look in _sources(rows):
            axes.stairs(100 * own["share"], [*own["low"], own["high"].iloc[-1]], label=source, **look)
        axes.set(xlabel=name, ylabel="per cent", xscale="log" if table.attrs.get("logarithmic") else "linear")
    cells[0][0].legend(fontsize=8, frameon=False)
    return figure


def probabilities(table: pd.DataFrame) -> Figure:
    """From the table of `histograms`. With logarithmic classes, a lognormal population is a straight line."""
    figure, cells = panel_groups(table, ["variable", "domain"], "Probability plots")
    for axes, name, rows in cells:
        for source, own, look in _sources(rows):
            axes.plot(own["high"], own["score"], label=source, **look)
        axes.set_yticks(ndtri(_PER_CENT / 100), [f"{share:g}" for share in _PER_CENT])
        axes.set(xlabel=name, ylabel="per cent below", xscale="log" if table.attrs.get("logarithmic") else "linear")
        axes.grid(alpha=0.25)
    cells[0][0].legend(fontsize=8, frameon=False)
    return figure


def variogram_map(table: pd.DataFrame) -> Figure:
    """From the table of `variogram_map`. Cells with few pairs are left blank."""
    plane = table.attrs.get("plane", "plan")
    figure, cells = panel_groups(table, ["variable", "domain"], f"Variogram maps, {plane}", height=3.5)
    for axes, name, rows in cells:
        steady = rows["gamma"].where(rows["pairs"] >= min(10, rows["pairs"].median()))
        image = rows.assign(gamma=steady).pivot(index="up", columns="across", values="gamma")
        figure.colorbar(axes.pcolormesh(image.columns, image.index, image, vmin=0), ax=axes, label="γ", shrink=0.85)
        across, up = "north" if plane == "north-south" else "east", "north" if plane == "plan" else "up"
        axes.set(title=name, xlabel=f"lag {across}", ylabel=f"lag {up}", aspect="equal")
    return figure


def contacts(table: pd.DataFrame) -> Figure:
    """From the table of `contacts`, with two standard errors."""
    figure, cells = panel_groups(table, ["variable", "first", "second"], "Contacts")
    for axes, _, rows in cells:
        for _, side in rows.groupby(rows["distance"] > 0):
            axes.errorbar(
                side["distance"], side["mean"], 2 * side["error"].fillna(0), color=DATA, marker="o", markersize=3
            )
        axes.axvline(0, color=GUIDE)
        name, first, second = rows.iloc[0][["variable", "first", "second"]]
        axes.set(xlabel=literal(f"{first}  ←  distance  →  {second}"), ylabel=literal(f"mean {name}"))
    return figure


def scatter(table: pd.DataFrame) -> Figure:
    """From the table of `scatter`."""
    figure, (axes,) = wrapped(
        1, 6.5, 4.5, f"Correlation {table.attrs['correlation']:.2f}" if table.attrs else "Scatter"
    )
    axes.scatter(table["x"], table["y"], 4, DATA, alpha=0.35, linewidths=0)
    axes.plot(table["x"], table["regression"], color="black", linewidth=1, label="regression")
    axes.plot(table["x"], table["conditional_mean"], color=MODEL, linestyle="--", label="conditional mean")
    axes.set(xlabel=literal(table.attrs.get("x", "x")), ylabel=literal(table.attrs.get("y", "y")))
    axes.legend(fontsize=8, frameon=False)
    return figure


def boxes(runs: pd.DataFrame | Mapping[str, pd.DataFrame], reference: Mapping[str, float] | None = None) -> Figure:
    """From tables of `realization_statistics`, by the name of their run. `reference` draws a line for some columns."""
    runs = {"": runs} if isinstance(runs, pd.DataFrame) else runs
    tables = {
        " ".join(filter(None, [run, domain])): own
        for run, table in runs.items()
        for domain, own in (table.groupby("domain") if "domain" in table else [("", table)])
    }
    columns = list(dict.fromkeys(c for own in tables.values() for c in own if c not in ("realization", "domain")))
    figure, cells = wrapped(len(columns), 2.0 + 0.5 * len(tables), 2.4, "Each realization's statistics", most=5)
    for axes, column in zip(cells, columns, strict=True):
        values: list[Any] = [own[column].dropna() if column in own else [] for own in tables.values()]
        axes.boxplot(values, whis=(0, 100), widths=0.5, medianprops={"color": DATA})
        axes.set_xticks(range(1, len(tables) + 1), map(literal, tables), rotation=20 * (len(tables) > 2))
        axes.set_title(literal(column), fontsize=9)
        if column in (reference or {}):
            axes.axhline((reference or {})[column], color=MODEL, linestyle="--", label="samples")
            axes.legend(fontsize=7, frameon=False)
    return figure


def _sources(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    for (source, own), colour, style in zip(
        rows.groupby("source", sort=False), PALETTE[1:], ("--", "-", ":"), strict=False
    ):
        yield str(source), own, {"color": colour, "linestyle": style, "linewidth": 1.4}
