"""A section through realizations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from orevista.core.errors import InputError
from orevista.core.geometry.lattice import Blocks
from orevista.core.risk.summary import summarize
from orevista.filters.datasets.blocks import get_blocks
from orevista.filters.datasets.results import get_results, variables_of
from orevista.filters.datasets.samples import get_samples
from orevista.plots.style import literal, panels

_WORLD = ("easting", "northing", "elevation")


def section(sims: Any, samples: Any = None, *, variables: Sequence[str] | None = None) -> Figure:
    """The first realization, the mean and the standard deviation, with the samples nearby.

    The section runs upright through the row of blocks that shows the most, unless there is only one layer.
    """
    if not (variables := variables or variables_of(sims, "sim")):
        raise InputError("The blocks have no realizations: no cell array's name ends in _sim. Simulate first.")
    results = get_results(sims, variables, "sim")
    plane = _Plane(get_blocks(sims), results[variables[0]].mean(axis=1))
    width, height = (np.ptp(edges) for edges in plane.edges)
    figure, grid = panels(len(variables), 3, 4.8, float(np.clip(3.9 * height / width, 1.2, 4.5)) + 0.7, plane.title)
    for row, (name, values) in zip(grid, results.items(), strict=True):
        shown = values[plane.rows]
        if np.isnan(shown).all():
            row[0].set_title(literal(f"{name} is not in this section"))
            continue
        statistics, grades = summarize(shown), Normalize(*np.nanquantile(shown, [0.01, 0.99]))
        layers = {
            "realization 0": shown[:, 0],
            "mean": statistics["mean"],
            "standard deviation": statistics["std"],
        }
        for axes, (title, layer) in zip(row, layers.items(), strict=True):
            is_grade = title != "standard deviation"
            colours = {"cmap": "viridis", "norm": grades} if is_grade else {"cmap": "magma_r", "vmin": 0}
            mesh = axes.pcolormesh(*plane.edges, plane.image(layer), **colours)
            if title != "realization 0":
                figure.colorbar(mesh, ax=axes, shrink=0.8, extend="max" if is_grade else "neither")
            if samples is not None and title != "realization 0":
                located = get_samples(samples, [name])[0].of([name])
                near, xy = plane.project(located.xyz)
                axes.scatter(*xy.T, s=14 if is_grade else 3, c="white" if is_grade else "black", linewidths=0)
                if is_grade:
                    axes.scatter(*xy.T, s=7, c=located.values[near, 0], linewidths=0, **colours)
            axes.set(title=literal(f"{name}: {title}"), aspect="equal", xlabel=plane.labels[0])
            axes.set(xlim=plane.edges[0][[0, -1]], ylim=plane.edges[1][[0, -1]])
            axes.ticklabel_format(style="plain", useOffset=False)
            axes.locator_params(nbins=5)
        row[0].set_ylabel(plane.labels[1])
    return figure


class _Plane:
    """The layer of blocks whose mean grades stand out most, which is where drilling found something."""

    def __init__(self, blocks: Blocks, grades: np.ndarray) -> None:
        lattice, spans = blocks.lattice, np.ptp(blocks.indices, axis=0)
        normal = next((axis for axis in (2, 1, 0) if not spans[axis]), 1)
        contrasts = pd.Series(np.abs(grades - np.nanmean(grades))).groupby(blocks.indices[:, normal]).sum(min_count=1)
        layer = contrasts.idxmax()
        self._lattice, self._normal, self._along = (
            lattice,
            normal,
            [axis for axis in range(3) if axis != normal],
        )
        self._middle = (layer + 0.5) * lattice.size[normal]
        self.rows = np.flatnonzero(blocks.indices[:, normal] == layer)
        cells = blocks.indices[self.rows][:, self._along]
        self._cells = cells - cells.min(axis=0)

        # An axis that follows the world's is labelled in world coordinates.
        world = np.isclose(lattice.axes.diagonal(), 1)
        self._origin = np.where(world, lattice.corner, 0)
        names = [_WORLD[axis] if world[axis] else f"distance along the grid's {'xyz'[axis]}" for axis in range(3)]
        self.labels = [names[axis] for axis in self._along]
        self.edges = [
            self._origin[axis] + np.arange(own.min(), own.max() + 2) * lattice.size[axis]
            for axis, own in zip(self._along, cells.T, strict=True)
        ]
        self.title = (
            f"{'Plan' if normal == 2 else 'Section'} at {names[normal]} {self._origin[normal] + self._middle:.10g}"
        )

    def image(self, values: np.ndarray) -> np.ndarray:
        """The layer's values, laid out between `edges`."""
        image = np.full(self._cells.max(axis=0) + 1, np.nan)
        image[tuple(self._cells.T)] = values
        return image.T

    def project(self, xyz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which places are within a block of the plane, and where those fall on it."""
        local = self._lattice.to_local(xyz)
        near = np.abs(local[:, self._normal] - self._middle) <= self._lattice.size[self._normal] + 1e-6
        return near, (local + self._origin)[near][:, self._along]
