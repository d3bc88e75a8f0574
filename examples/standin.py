"""Synthetic deposits with a known truth, for the five papers' studies, and the scoring of results against it.

The truth is a sum of random waves, drawn here with none of orevista's simulation code.
"""

import argparse
import atexit
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyvista as pv
from matplotlib.figure import Figure
from scipy import interpolate, special

import orevista as ov

Marginal = Callable[[np.ndarray], np.ndarray]

SYNTHETIC = (
    "The mine's data are not public. This deposit is synthetic, built from the paper's figures and these guesses: "
)
_WAVES = 600


def arguments(description: str | None) -> argparse.Namespace:
    """`out` and `quick`. The run's time and memory are printed at its end."""
    parser, start = argparse.ArgumentParser(description=description), time.perf_counter()
    parser.add_argument("--out", type=Path, default=Path("out"), metavar="DIR", help="the folder for report.html")
    parser.add_argument("--quick", action="store_true", help="a small part, in under a minute")

    def farewell() -> None:
        print(f"{time.perf_counter() - start:.0f} s, {_peak_bytes() / 1e9:.1f} GB")

    atexit.register(farewell)
    return parser.parse_args()


def _peak_bytes() -> int:
    if psutil.WINDOWS:
        return psutil.Process().memory_info().peak_wset
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if psutil.MACOS else 1024)


def lognormal(mean: float, deviation: float) -> Marginal:
    spread = np.sqrt(np.log1p((deviation / mean) ** 2))
    return lambda scores: mean * np.exp(spread * scores - spread**2 / 2)


def through(lowest: float, quantiles: Mapping[float, float], highest: float) -> Marginal:
    """A smooth histogram with these quantiles, whose extremes are those of about 5,000 samples."""
    curve = interpolate.PchipInterpolator(
        [-3.7, *special.ndtri(list(quantiles)), 3.7], [lowest, *quantiles.values(), highest]
    )
    knots = np.linspace(-3.7, 3.7, 1000)
    return lambda scores: np.interp(scores, knots, curve(knots))


class Truth:
    """Grades at any place, from a model of nuggets, sphericals and exponentials, and a histogram for each variable."""

    def __init__(self, model: ov.Model, marginals: Sequence[Marginal], seed: int = 0) -> None:
        self.variables, self._marginals, self._random = model.variables, marginals, np.random.default_rng(seed)
        self._fields, self._nugget = [], np.zeros((len(marginals),) * 2)
        deviations = np.sqrt(model.sills.sum(axis=0).diagonal())
        for structure, sill in zip(model.structures, model.sills / np.outer(deviations, deviations), strict=True):
            values, vectors = np.linalg.eigh(sill)
            loadings = (vectors * np.sqrt(np.maximum(values, 0))).T
            if isinstance(structure, ov.Nugget):
                self._nugget = loadings
            else:
                self._fields += [(self._waves(structure), own) for own in loadings[values > 1e-9]]

    def at(self, xyz: np.ndarray) -> np.ndarray:
        """(places, K)."""
        places, scores = np.column_stack([xyz, np.ones(len(xyz))]).astype(np.float32), 0
        for waves, loading in self._fields:
            sums = [
                np.cos(part @ waves.astype(np.float32)).sum(axis=1)
                for part in np.array_split(places, len(xyz) // 500 + 1)
            ]
            scores = scores + np.outer(np.concatenate(sums), loading)
        return self._grades(scores)

    def of_grid(self, grid: pv.ImageData, discretization: Sequence[int]) -> np.ndarray:
        """(blocks, K), of a grid that is not turned. On a lattice, the sum over the waves is a matrix product."""
        shape, (nx, ny, nz) = np.array(grid.dimensions) - 1, discretization
        lines = zip(grid.origin, grid.spacing, shape, discretization, strict=True)
        axes = [start + (np.arange(count * n) + 0.5) * size / n for start, size, count, n in lines]
        factors = [
            [np.exp(1j * np.outer(axis, own)).astype(np.complex64) for axis, own in zip(axes, waves, strict=False)]
            for waves, _ in self._fields
        ]
        planes = []
        for level in range(len(axes[2])):
            scores = sum(
                np.outer(((y * (z[level] * np.exp(1j * waves[3])).astype(np.complex64)) @ x.T).real, loading)
                for (x, y, z), (waves, loading) in zip(factors, self._fields, strict=True)
            )
            planes.append(self._grades(scores).reshape(shape[1], ny, shape[0], nx, -1).mean(axis=(1, 3)))
        return np.reshape(planes, (shape[2], nz, -1, len(self.variables))).mean(axis=1).reshape(grid.n_cells, -1)

    def _waves(self, structure: ov.Spherical | ov.Exponential) -> np.ndarray:
        """(4, waves): their vectors, and their phases."""
        directions = self._random.normal(size=(_WAVES, 3))
        if isinstance(structure, ov.Exponential):
            vectors = 3 * directions / np.abs(self._random.normal(size=(_WAVES, 1)))
        else:
            lengths = np.geomspace(1e-2, 1e4, 200_000)
            density = special.spherical_jn(1, lengths / 2) ** 2 * lengths
            drawn = self._random.choice(lengths, (_WAVES, 1), p=density / density.sum())
            vectors = drawn * directions / np.linalg.norm(directions, axis=1, keepdims=True)
        return np.vstack([(vectors @ structure.scaling).T, self._random.uniform(0, 2 * np.pi, _WAVES)])

    def _grades(self, sums: np.ndarray) -> np.ndarray:
        scores = sums * np.sqrt(2 / _WAVES) + self._random.normal(size=sums.shape) @ self._nugget
        return np.column_stack([marginal(own) for marginal, own in zip(self._marginals, scores.T, strict=True)])


def drill(collars: np.ndarray, composites: int, length: float, hole: str = "H") -> pd.DataFrame:
    """So many composites in all, shared among vertical holes."""
    numbers = np.arange(composites) * len(collars) // composites
    depths = (np.arange(composites) - np.searchsorted(numbers, numbers) + 0.5) * length
    table = pd.DataFrame(collars[numbers] - np.outer(depths, [0, 0, 1]), columns=list("xyz"))
    return table.assign(hole=[f"{hole}{number}" for number in numbers])


def assayed(table: pd.DataFrame, truth: Truth, counts: Sequence[float] | None = None) -> pd.DataFrame:
    """With each variable on only so many composites, if that is given. Gaps come in runs of ten."""
    grades, random = truth.at(table[list("xyz")].to_numpy()), np.random.default_rng(1)
    turns = np.argsort(np.argsort(random.uniform(size=len(table)).repeat(10)[: len(table)], kind="stable"))
    for k, count in enumerate(counts or ()):
        grades[(turns if k % 2 else len(table) - 1 - turns) >= count, k] = np.nan
    return table.assign(**dict(zip(truth.variables, grades.T, strict=True)))


def layout(samples: pv.DataSet, variable: str) -> Figure:
    """The drilling in plan and in section."""
    figure, values = Figure(figsize=(11, 4.2), layout="constrained"), samples[variable]
    for axes, axis, name in zip(figure.subplots(1, 2), (1, 2), ("north", "elevation"), strict=True):
        dots = axes.scatter(*samples.points[:, [0, axis]].T, c=values, s=4, vmax=np.nanquantile(values, 0.98))
        axes.set(xlabel="east", ylabel=name)
    figure.colorbar(dots, label=variable, extend="max")
    return figure


def beside(findings: Mapping[str, tuple[object, object]]) -> pd.DataFrame:
    """Each finding, as the paper has it and as we do."""
    rows = [
        (name, *(f"{v:.3g}" if isinstance(v, float | np.floating) else str(v) for v in pair))
        for name, pair in findings.items()
    ]
    table = pd.DataFrame(rows, columns=["finding", "paper", "stand-in"])
    print(table.to_string(index=False))
    return table


def scored(runs: Mapping[str, pv.DataSet], variables: Sequence[str], years: np.ndarray) -> pd.DataFrame:
    """How often `<var>_true` is inside the intervals: of single blocks, and of the metal in each of some volumes."""
    rows = []
    for method, sims in runs.items():
        for name in variables:
            drawn, true = sims[f"{name}_sim"], sims[f"{name}_true"]
            ranks, count = (drawn < true[:, None]).sum(axis=1), drawn.shape[1]
            totals = (
                pd.DataFrame(drawn).groupby(years).sum().lt(pd.Series(true).groupby(years).sum(), axis=0).sum(axis=1)
            )
            held = [
                np.mean(np.abs((own + 0.5) / (count + 1) - 0.5) < share / 2)
                for own, share in ((ranks, 0.9), (totals, 0.8))
            ]
            rows.append((method, name, *held, len(totals), float(drawn.mean(dtype=float) / true.mean())))
    columns = ["method", "variable", "blocks within 90%", "volumes within 80%", "volumes", "mean / true mean"]
    table = pd.DataFrame(rows, columns=columns).round(3)
    print(table.to_string(index=False))
    return table


def volumes(blocks: pv.DataSet, size: Sequence[float]) -> np.ndarray:
    """A number for each box of this size."""
    centres = blocks.cell_centers().points
    return np.unique((centres - centres.min(axis=0)) // size, axis=0, return_inverse=True)[1].ravel()
