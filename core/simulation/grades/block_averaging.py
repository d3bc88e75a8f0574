"""Turns Gaussian points into block grades as they are drawn, so that no point need be stored."""

from dataclasses import dataclass

import numpy as np

from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.simulation.gaussian.block_points import average_rows
from orevista.core.simulation.gaussian.point_index import PointIndex
from orevista.core.simulation.grades.forward_transform import GaussianDomain
from orevista.core.simulation.grades.grade_control import GradeControl


@dataclass(frozen=True)
class Values:
    """Realizations of K variables, float32 and NaN until drawn."""

    blocks: np.ndarray  # (K, blocks, R)
    points: np.ndarray  # (K, kept points, R)

    @classmethod
    def blank(cls, variables: int, blocks: int, points: int, realizations: int) -> "Values":
        """Threads share the filling, since fresh memory is slow to touch."""
        whole = np.empty((variables, blocks, realizations), dtype=np.float32)
        in_parallel(lambda run: whole.reshape(-1)[run].fill(np.nan), batch_slices(whole.size, 1 << 22), "Making room")
        return cls(whole, np.full((variables, points, realizations), np.nan, dtype=np.float32))


@dataclass(frozen=True)
class Realizations:
    """What a simulation fills."""

    variables: tuple[str, ...]
    grades: Values
    gaussian: Values | None
    kept: PointIndex
    estimates: np.ndarray | None  # (K, blocks, R): from blast holes


class BlockAverager:
    """The sink of one domain, whose blocks are `rows` of the result."""

    def __init__(
        self,
        result: Realizations,
        rows: np.ndarray,
        fixed: tuple[PointIndex, np.ndarray],
        domain: GaussianDomain,
        control: GradeControl | None,
    ) -> None:
        """`fixed` is from `samples_on_points`."""
        self._result, self._rows, self._way_back = result, rows, domain.back_transform
        (self._fixed, on_points), self._control = fixed, control
        self._scores, self._grades = domain.scores.values[on_points], domain.grades.values[on_points]
        self._columns = np.array([result.variables.index(name) for name in domain.grades.variables])

    def __call__(self, rows: np.ndarray, points: np.ndarray) -> None:
        scores = self._way_back.to_scores(points)
        if self._result.gaussian is not None:
            self._record(rows, scores, self._scores, self._result.gaussian)
        self._record(rows, grades := self._way_back.to_grades(scores), self._grades, self._result.grades)
        if self._control:
            self._control.assay(rows, grades)

    def _record(self, rows: np.ndarray, points: np.ndarray, measured: np.ndarray, values: Values) -> None:
        if len(self._fixed.rows):  # these have their samples' values already, but only to the table's precision
            slots, blocks = self._fixed.among(rows)
            slot, variable = np.nonzero(~np.isnan(measured[slots]))
            points[blocks[slot], variable, self._fixed.points[slots[slot]]] = measured[slots[slot], variable, None]
        _average(points, self._columns, self._rows[rows], values.blocks)
        if len((kept := self._result.kept).rows):
            slots, blocks = kept.among(self._rows[rows])
            values.points[self._columns, slots[:, None]] = points[blocks, :, kept.points[slots]]


@kernel
def _average(points: np.ndarray, columns: np.ndarray, rows: np.ndarray, out: np.ndarray) -> None:
    for block in range(len(points)):
        for k in range(len(columns)):
            average_rows(points[block, k], out[columns[k], rows[block]])
