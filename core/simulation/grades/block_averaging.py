"""Turns Gaussian points into block grades as they are drawn, so that no point need be stored."""

from dataclasses import dataclass

import numpy as np

from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.simulation.gaussian.block_points import average_rows
from orevista.core.simulation.gaussian.point_index import PointIndex, SampledPoints
from orevista.core.simulation.grades.forward_transform import GaussianDomain
from orevista.core.simulation.grades.grade_control import GradeControl

_VALUES_PER_TASK = 1 << 22


@dataclass(frozen=True)
class SimulatedValues:
    """Realizations at blocks and at kept points, in float32, and NaN until they are drawn."""

    blocks: np.ndarray  # (variables, blocks, realizations)
    points: np.ndarray  # (variables, kept points, realizations)

    @classmethod
    def blank(cls, variables: int, blocks: int, points: int, realizations: int) -> "SimulatedValues":
        at_blocks = np.empty((variables, blocks, realizations), dtype=np.float32)
        flat = at_blocks.reshape(-1)
        # Threads share the filling, since fresh memory is slow to touch.
        in_parallel(lambda part: flat[part].fill(np.nan), batch_slices(flat.size, _VALUES_PER_TASK), "Allocating")
        return cls(at_blocks, np.full((variables, points, realizations), np.nan, dtype=np.float32))


@dataclass(frozen=True)
class Realizations:
    """All that a simulation fills."""

    variables: tuple[str, ...]
    kept_points: PointIndex
    grades: SimulatedValues
    gaussian: SimulatedValues | None
    estimates: SimulatedValues | None  # of the blocks, from blast holes


class BlockAverager:
    """The sink of one domain: back-transforms each block's points, and writes their mean into the result."""

    def __init__(
        self,
        result: Realizations,
        result_rows: np.ndarray,
        sampled: SampledPoints,
        domain: GaussianDomain,
        grade_control: GradeControl | None,
    ) -> None:
        """`result_rows` says where in the result each of the domain's blocks is."""
        self._result = result
        self._result_rows = result_rows
        self._result_columns = np.array([result.variables.index(name) for name in domain.grades.variables])
        self._back_transform = domain.back_transform
        self._grade_control = grade_control
        self._sampled_points = sampled.points
        self._sample_scores = domain.scores.values[sampled.samples]
        self._sample_grades = domain.grades.values[sampled.samples]

    def __call__(self, rows: np.ndarray, points: np.ndarray) -> None:
        scores = self._back_transform.to_scores(points)
        if self._result.gaussian is not None:
            self._honour_samples(rows, scores, self._sample_scores)
            self._record(rows, scores, self._result.gaussian)
        grades = self._back_transform.to_grades(scores)
        self._honour_samples(rows, grades, self._sample_grades)
        self._record(rows, grades, self._result.grades)
        if self._grade_control:
            self._grade_control.assay(rows, grades)

    def _honour_samples(self, rows: np.ndarray, points: np.ndarray, measured: np.ndarray) -> None:
        """Give a point that a sample falls on its exact value, which it has only to the table's precision."""
        if not len(self._sampled_points):
            return
        entries, blocks = self._sampled_points.in_blocks(rows)
        positions, variables = np.nonzero(~np.isnan(measured[entries]))
        entries = entries[positions]
        points[blocks[positions], variables, self._sampled_points.points[entries]] = measured[entries, variables, None]

    def _record(self, rows: np.ndarray, points: np.ndarray, values: SimulatedValues) -> None:
        result_rows = self._result_rows[rows]
        _average_points(points, self._result_columns, result_rows, values.blocks)
        kept = self._result.kept_points
        if len(kept):
            entries, blocks = kept.in_blocks(result_rows)
            values.points[self._result_columns, entries[:, None]] = points[blocks, :, kept.points[entries]]


@kernel
def _average_points(points: np.ndarray, columns: np.ndarray, rows: np.ndarray, out: np.ndarray) -> None:
    for block in range(len(points)):
        for k in range(len(columns)):
            average_rows(points[block, k], out[columns[k], rows[block]])
