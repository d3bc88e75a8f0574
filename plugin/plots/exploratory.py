"""Exploratory plots of samples and of block grades."""

from collections.abc import Iterator, Mapping
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import ndtri

from orevista.plots.style import (
    DATA_COLOUR,
    GUIDE_COLOUR,
    MODEL_COLOUR,
    PALETTE,
    add_legend,
    escape_math,
    facet_subplots,
    wrapped_subplots,
)

_PROBABILITY_TICKS = np.array([0.1, 1, 10, 50, 90, 99, 99.9])  # in per cent
_SOURCE_LINE_STYLES = ("--", "-", ":")
_MIN_PAIRS = 10  # below this a cell of a variogram map is mostly noise


def histograms(table: pd.DataFrame) -> Figure:
    """Histograms, from `.ore.histograms`'s table."""
    figure, facets = facet_subplots(table, ["variable", "domain"], "Histograms")
    for axes, name, rows in facets:
        for classes, style in _styled_sources(rows):
            edges = [*classes["low"], classes["high"].iloc[-1]]
            axes.stairs(100 * classes["share"], edges, **style)
        axes.set(xlabel=name, ylabel="per cent", xscale=_grade_scale(table))
    add_legend(facets[0].axes)
    return figure


def probabilities(table: pd.DataFrame) -> Figure:
    """Probability plots, from `.ore.histograms`'s table. On logarithmic classes a lognormal is straight."""
    figure, facets = facet_subplots(table, ["variable", "domain"], "Probability plots")
    for axes, name, rows in facets:
        for classes, style in _styled_sources(rows):
            axes.plot(classes["high"], classes["score"], **style)
        axes.set_yticks(ndtri(_PROBABILITY_TICKS / 100), [f"{tick:g}" for tick in _PROBABILITY_TICKS])
        axes.set(xlabel=name, ylabel="per cent below", xscale=_grade_scale(table))
        axes.grid(alpha=0.25)
    add_legend(facets[0].axes)
    return figure


def variogram_map(table: pd.DataFrame) -> Figure:
    """Variogram maps, from `.ore.variogram_map`'s table. Cells with few pairs are left blank."""
    plane = table.attrs.get("plane", "plan")
    horizontal = "north" if plane == "north-south" else "east"
    vertical = "north" if plane == "plan" else "up"
    figure, facets = facet_subplots(table, ["variable", "domain"], f"Variogram maps, {plane}", height=3.5)
    for axes, name, rows in facets:
        min_pairs = min(_MIN_PAIRS, rows["pairs"].median())  # so that sparse samples still fill half the map
        has_enough_pairs = rows["pairs"] >= min_pairs
        masked = rows.assign(gamma=rows["gamma"].where(has_enough_pairs))
        image = masked.pivot(index="up", columns="across", values="gamma")
        mesh = axes.pcolormesh(image.columns, image.index, image, vmin=0)
        figure.colorbar(mesh, ax=axes, label="γ", shrink=0.85)
        axes.set(title=name, xlabel=f"lag {horizontal}", ylabel=f"lag {vertical}", aspect="equal")
    return figure


def contacts(table: pd.DataFrame) -> Figure:
    """Contact plots with two standard errors, from `.ore.contacts`'s table."""
    figure, facets = facet_subplots(table, ["variable", "first", "second"], "Contacts")
    for axes, _, rows in facets:
        for _, side in rows.groupby(rows["distance"] > 0):
            errors = 2 * side["error"].fillna(0)
            axes.errorbar(side["distance"], side["mean"], errors, color=DATA_COLOUR, marker="o", markersize=3)
        axes.axvline(0, color=GUIDE_COLOUR)
        soft = rows["soft"].iloc[0] if "soft" in rows else np.nan
        if soft > 0:
            axes.axvspan(-soft, soft, color=GUIDE_COLOUR, alpha=0.2, linewidth=0)
        axes.set_title(f"soft to about {soft:g}" if soft > 0 else "no soft zone" if soft == 0 else "", fontsize=9)
        name, first, second = rows.iloc[0][["variable", "first", "second"]]
        axes.set(xlabel=escape_math(f"{first}  ←  distance  →  {second}"), ylabel=escape_math(f"mean {name}"))
    return figure


def scatter(table: pd.DataFrame) -> Figure:
    """A scatter plot with its regression line and conditional mean, from `.ore.scatter`'s table."""
    title = f"Correlation {table.attrs['correlation']:.2f}" if table.attrs else "Scatter"
    figure, (axes,) = wrapped_subplots(1, 6.5, 4.5, title)
    axes.scatter(table["x"], table["y"], s=4, c=DATA_COLOUR, alpha=0.35, linewidths=0)
    axes.plot(table["x"], table["regression"], color="black", linewidth=1, label="regression")
    axes.plot(table["x"], table["conditional_mean"], color=MODEL_COLOUR, linestyle="--", label="conditional mean")
    axes.set(xlabel=escape_math(table.attrs.get("x", "x")), ylabel=escape_math(table.attrs.get("y", "y")))
    add_legend(axes)
    return figure


def boxes(runs: pd.DataFrame | Mapping[str, pd.DataFrame], reference: Mapping[str, float] | None = None) -> Figure:
    """Box plots from a table of `realization_statistics`, or from several by name.

    The whiskers reach the lowest and highest realization. `reference` gives a value for some of the
    columns, which is drawn as a line.
    """
    tables = _tables_by_box({"": runs} if isinstance(runs, pd.DataFrame) else runs)
    all_columns = dict.fromkeys(column for table in tables.values() for column in table)
    columns = [column for column in all_columns if column not in ("realization", "domain")]
    width = 2.0 + 0.5 * len(tables)
    rotation = 20 if len(tables) > 2 else 0

    figure, subplots = wrapped_subplots(len(columns), width, 2.4, "Each realization's statistics", max_columns=5)
    for axes, column in zip(subplots, columns, strict=True):
        values: list[Any] = [table[column].dropna() if column in table else [] for table in tables.values()]
        axes.boxplot(values, whis=(0, 100), widths=0.5, medianprops={"color": DATA_COLOUR})
        axes.set_xticks(range(1, len(tables) + 1), map(escape_math, tables), rotation=rotation)
        axes.set_title(escape_math(column), fontsize=9)
        if reference and column in reference:
            axes.axhline(reference[column], color=MODEL_COLOUR, linestyle="--", label="samples")
            add_legend(axes, fontsize=7)
    return figure


def _tables_by_box(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The rows of each table and domain, by the label of their box."""
    by_label = {}
    for name, table in tables.items():
        domains = table.groupby("domain") if "domain" in table else [("", table)]
        for domain, rows in domains:
            by_label[" ".join(part for part in (name, domain) if part)] = rows
    return by_label


def _styled_sources(rows: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    """The histogram classes of each source, with the label and style of its line."""
    sources = rows.groupby("source", sort=False)
    for (source, classes), colour, line_style in zip(sources, cycle(PALETTE[1:]), cycle(_SOURCE_LINE_STYLES)):
        yield classes, {"label": str(source), "color": colour, "linestyle": line_style, "linewidth": 1.4}


def _grade_scale(table: pd.DataFrame) -> str:
    """The scale of the axis that suits a table of histograms."""
    return "log" if table.attrs.get("logarithmic") else "linear"
