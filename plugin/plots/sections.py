"""A section through realizations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from orevista.core.geometry.lattice import Blocks
from orevista.core.risk.block_statistics import summarize
from orevista.core.risk.classification import CLASSES
from orevista.core.safeguards.errors import InputError
from orevista.core.storage import lazy_arrays
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import get_column
from orevista.filters.datasets.blocks import get_blocks
from orevista.filters.datasets.grade_arrays import get_grades, variables_of
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.samples import get_samples
from orevista.plots.style import literal, panels

_SPREAD = "standard deviation"
_WORLD = ("easting", "northing", "elevation")


def section(
    sims: Any,
    samples: Any = None,
    *,
    variables: Sequence[str] | None = None,
    across: str | None = None,
    at: float | None = None,
    realization: int = 0,
) -> Figure:
    """A realization, the mean and the standard deviation, or else localised and kriged grades, with the samples nearby.

    The plane is `across` the grid's "x", "y" or "z", which is a bench, `at` a position. By default it is
    the east-west section that shows the most.
    """
    source = next((source for source in ("sim", "luc", "est") if variables_of(sims, source)), None)
    if source is None:
        raise InputError("The blocks have no realizations or estimates. Simulate or krige first.")
    results = get_grades(sims, variables or variables_of(sims, source), source)
    first = next(iter(results.values()))
    if not 0 <= realization < first.shape[1]:
        raise InputError(f"realization is {realization}. Give one from 0 to {first.shape[1] - 1}.")
    plane = _Plane(get_blocks(sims), lazy_arrays.reduce_realizations(first, np.mean), across, at)
    figure, grid = plane.figure(len(results), {"sim": 3, "luc": 2, "est": 1}[source])
    for row, (name, values) in zip(grid, results.items(), strict=True):
        if np.isnan(shown := values[plane.rows]).all():
            row[0].set_title(literal(f"{name} is not in this section"))
            continue
        if source == "sim":
            figures = summarize(shown)
            layers = {
                f"realization {realization}": shown[:, realization],
                "mean": figures["mean"],
                _SPREAD: figures["std"],
            }
        else:
            layers = {"localised": shown[:, 0]} if source == "luc" else {}
            layers["kriged"] = get_grades(sims, [name], "est")[name][plane.rows, 0]
        grades, unit = Normalize(*np.nanquantile(shown, [0.01, 0.99])), history.declared(sims, "units").get(name, "")
        for axes, (title, layer) in zip(row, layers.items(), strict=True):
            colours = {"cmap": "magma_r", "vmin": 0} if title == _SPREAD else {"cmap": "viridis", "norm": grades}
            mesh = plane.draw(axes, layer, f"{name}: {title}", **colours)
            if axes is not row[0] or len(row) == 1:
                figure.colorbar(mesh, ax=axes, shrink=0.8, extend="neither" if title == _SPREAD else "max", label=unit)
                plane.draw_samples(axes, samples, name, {} if title == _SPREAD else colours)
        row[0].set_ylabel(plane.labels[1])
    return figure


def block_map(
    blocks: Any, array: str, samples: Any = None, *, across: str | None = None, at: float | None = None
) -> Figure:
    """Any cell array of numbers or names, such as a probability or `class`, in a plane as for `section`."""
    (cells := Locations(blocks, on_cells=True)).require(array, "blocks")
    values, names, colours = get_column(cells.arrays, array), [], dict[str, Any](cmap="cividis")
    if values.dtype == object:
        names = [name for name in dict.fromkeys([*CLASSES, *sorted(set(values))]) if name and name in values]
        values = pd.Series(values).map({name: n for n, name in enumerate(names)}).to_numpy(float)
        colours = {"cmap": colormaps["cividis"].resampled(len(names)), "vmin": -0.5, "vmax": len(names) - 0.5}
    plane = _Plane(get_blocks(blocks), values.astype(float), across, at)
    figure, ((axes,),) = plane.figure(1, 1)
    bar = figure.colorbar(plane.draw(axes, values[plane.rows], array, **colours), ax=axes, shrink=0.8)
    if names:
        bar.set_ticks(range(len(names)), labels=list(map(literal, names)))
    plane.draw_samples(axes, samples, None, {})
    axes.set_ylabel(plane.labels[1])
    return figure


class _Plane:
    """The layer of blocks whose mean grades stand out most, which is where drilling found something."""

    def __init__(self, blocks: Blocks, grades: np.ndarray, across: str | None, at: float | None) -> None:
        lattice, spans = blocks.lattice, np.ptp(blocks.indices, axis=0)
        if across not in (None, "x", "y", "z"):
            raise InputError(f'across is {across!r}. Give "x", "y" or "z".')
        normal = "xyz".index(across) if across else next((axis for axis in (2, 1, 0) if not spans[axis]), 1)
        # An axis that follows the world's is labelled in world coordinates.
        world = np.isclose(lattice.axes.diagonal(), 1)
        self._origin = np.where(world, lattice.corner, 0)
        contrasts = pd.Series(np.abs(grades - np.nanmean(grades))).groupby(blocks.indices[:, normal]).sum(min_count=1)
        layer = (
            contrasts.idxmax() if at is None else int((at - self._origin[normal]) // (lattice.size[normal] or np.inf))
        )
        if layer not in contrasts.index:
            raise InputError(f"at is {at}, where there are no blocks. Give a position within them.")
        self._lattice, self._normal, self._along = (
            lattice,
            normal,
            [axis for axis in range(3) if axis != normal],
        )
        self._middle = (layer + 0.5) * lattice.size[normal]
        self.rows = np.flatnonzero(blocks.indices[:, normal] == layer)
        cells = blocks.indices[self.rows][:, self._along]
        self._cells = cells - cells.min(axis=0)

        names = [_WORLD[axis] if world[axis] else f"distance along the grid's {'xyz'[axis]}" for axis in range(3)]
        self.labels = [names[axis] for axis in self._along]
        self.edges = [
            self._origin[axis] + np.arange(own.min(), own.max() + 2) * lattice.size[axis]
            for axis, own in zip(self._along, cells.T, strict=True)
        ]
        self.title = (
            f"{'Plan' if normal == 2 else 'Section'} at {names[normal]} {self._origin[normal] + self._middle:.10g}"
        )

    def figure(self, rows: int, columns: int) -> tuple[Figure, Any]:
        width, height = (np.ptp(edges) for edges in self.edges)
        return panels(rows, columns, 4.8, float(np.clip(3.9 * height / (width or 1), 1.2, 4.5)) + 0.7, self.title)

    def draw(self, axes: Any, values: np.ndarray, title: str, **colours: Any) -> Any:
        mesh = axes.pcolormesh(*self.edges, self.image(values), **colours)
        axes.set(title=literal(title), aspect="equal", xlabel=self.labels[0])
        axes.set(xlim=self.edges[0][[0, -1]], ylim=self.edges[1][[0, -1]])
        axes.ticklabel_format(style="plain", useOffset=False)
        axes.locator_params(nbins=4)
        return mesh

    def draw_samples(self, axes: Any, samples: Any, name: str | None, colours: dict[str, Any]) -> None:
        """Coloured by their grades if there are `colours`, and else as dots."""
        if samples is None:
            return
        if colours and name in Locations.of(samples).names:
            located = get_samples(samples, [str(name)])[0].select([str(name)])
            near, xy = self.project(located.xyz)
            axes.scatter(*xy.T, s=14, c="white", linewidths=0)
            axes.scatter(*xy.T, s=7, c=located.values[near, 0], linewidths=0, **colours)
        else:
            axes.scatter(*self.project(Locations.of(samples).xyz)[1].T, s=3, c="black", linewidths=0)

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
