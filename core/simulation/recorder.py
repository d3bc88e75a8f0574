"""Turns Gaussian points into block grades as they are drawn, so that no point need be stored."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from orevista.core.compiled import kernel
from orevista.core.geometry.lattice import Blocks, discretize, packed
from orevista.core.kriging.support import ON_POINT
from orevista.core.random import stream, uniforms
from orevista.core.samples import Samples
from orevista.core.simulation.field import average_rows
from orevista.core.transforms.normal_scores import NormalScores

_TABLE_END = 6.5  # one Gaussian value in twelve billion is beyond this
_TABLE_STEPS = 1 << 14


@dataclass(frozen=True)
class Slots:
    """Some discretization points."""

    rows: np.ndarray  # of their blocks, rising
    points: np.ndarray  # within the block

    def among(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The slots in these blocks, and for each the position of its block in `rows`."""
        starts = np.searchsorted(self.rows, rows)
        counts = np.searchsorted(self.rows, rows, side="right") - starts
        positions = np.repeat(np.arange(len(rows)), counts)
        return starts[positions] + np.arange(len(positions)) - (np.cumsum(counts) - counts)[positions], positions


def choose_points(blocks: Blocks, rows: np.ndarray, per_block: int, count: int, seed: int) -> Slots:
    """`count` points of some blocks, well spread, but two to a block so that they show short lags too."""
    count = min(count, len(rows) * per_block)
    each = min(max(2, -(-count // max(len(rows), 1))), per_block)
    rows = rows[np.argsort(uniforms(stream(seed, "kept blocks"), blocks.keys[rows]))[: -(-count // each)]]
    chances = uniforms(stream(seed, "kept points"), np.arange(len(rows) * per_block)).reshape(-1, per_block)
    rows, points = np.repeat(rows, each)[:count], np.argsort(chances)[:, :each].ravel()[:count]
    order = np.lexsort((points, rows))
    return Slots(rows[order], points[order])


@dataclass(frozen=True)
class Values:
    """Realizations of K variables, float32 and NaN until drawn."""

    blocks: np.ndarray  # (K, blocks, R)
    points: np.ndarray  # (K, kept points, R)

    @classmethod
    def blank(cls, variables: int, blocks: int, points: int, realizations: int) -> "Values":
        return cls(*(np.full((variables, n, realizations), np.nan, dtype=np.float32) for n in (blocks, points)))


@dataclass(frozen=True)
class Realizations:
    """What a simulation fills."""

    variables: tuple[str, ...]
    grades: Values
    gaussian: Values | None
    kept: Slots


class Recorder:
    """The sink of one domain, whose blocks are `rows` of the result."""

    def __init__(
        self,
        result: Realizations,
        rows: np.ndarray,
        fixed: tuple[Slots, np.ndarray],
        samples: tuple[Samples, Samples],
        transforms: Mapping[str, NormalScores],
    ) -> None:
        """`samples` holds the Gaussian values and then the grades, and `fixed` is from `samples_on_points`."""
        self._result, self._rows = result, rows
        self._fixed, on_points = fixed
        self._scores, self._grades = (each.values[on_points] for each in samples)
        names = samples[0].variables
        self._columns = np.array([result.variables.index(name) for name in names])
        scores = np.linspace(-_TABLE_END, _TABLE_END, _TABLE_STEPS + 1)
        self._tables = np.array([transforms[name].back(scores) for name in names if transforms], dtype=np.float32)

    def __call__(self, rows: np.ndarray, points: np.ndarray) -> None:
        if self._result.gaussian is not None:
            self._record(rows, points, self._scores, self._result.gaussian)
        if len(self._tables):
            _back_transform(self._tables, points)
        self._record(rows, points, self._grades, self._result.grades)

    def mean(self, variable: str) -> float:
        """The mean grade of the domain's blocks, over all realizations."""
        grades = self._result.grades.blocks[self._result.variables.index(variable)]
        return float(grades.mean(axis=1, dtype=float)[self._rows].mean())

    def _record(self, rows: np.ndarray, points: np.ndarray, measured: np.ndarray, values: Values) -> None:
        if len(self._fixed.rows):  # these have their samples' values already, but only to the table's precision
            slots, blocks = self._fixed.among(rows)
            slot, variable = np.nonzero(~np.isnan(measured[slots]))
            points[blocks[slot], variable, self._fixed.points[slots[slot]]] = measured[slots[slot], variable, None]
        _average(points, self._columns, self._rows[rows], values.blocks)
        if len((kept := self._result.kept).rows):
            slots, blocks = kept.among(self._rows[rows])
            values.points[self._columns, slots[:, None]] = points[blocks, :, kept.points[slots]]


def samples_on_points(blocks: Blocks, discretization: np.ndarray, xyz: np.ndarray) -> tuple[Slots, np.ndarray]:
    """The points that samples fall on, and those samples. `xyz` is in the lattice's coordinates."""
    size = blocks.lattice.size
    fine = np.floor(xyz / np.where(size > 0, size / discretization, np.inf)).astype(np.int64)
    indices, cells = np.divmod(fine, discretization)
    points = cells @ np.cumprod([1, *discretization[:2]])
    gaps = xyz - blocks.lattice.local_centres(indices) - discretize(size, discretization)[points]
    by_key = np.argsort(blocks.keys)
    rows = by_key[np.searchsorted(blocks.keys, packed(indices), sorter=by_key) % len(blocks)]
    on = np.flatnonzero((np.linalg.norm(gaps, axis=1) < ON_POINT) & (blocks.indices[rows] == indices).all(axis=1))
    on = on[np.argsort(rows[on], kind="stable")]
    return Slots(rows[on], points[on]), on


@kernel
def _back_transform(tables: np.ndarray, points: np.ndarray) -> None:
    scale, last = np.float32(_TABLE_STEPS / (2 * _TABLE_END)), np.float32(_TABLE_STEPS - 0.01)
    for block in range(len(points)):
        for k in range(len(tables)):
            table, values = tables[k], points[block, k].reshape(-1)
            for n in range(len(values)):
                position = min(max((values[n] + np.float32(_TABLE_END)) * scale, np.float32(0)), last)
                entry = np.uint32(position)
                low = table[entry]
                values[n] = low + (position - np.float32(entry)) * (table[entry + np.uint32(1)] - low)


@kernel
def _average(points: np.ndarray, columns: np.ndarray, rows: np.ndarray, out: np.ndarray) -> None:
    for block in range(len(points)):
        for k in range(len(columns)):
            average_rows(points[block, k], out[columns[k], rows[block]])
