"""Turns Gaussian points into block grades as they are drawn, so that no point need be stored."""

from dataclasses import dataclass, replace

import numpy as np

from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.simulation.gaussian.block_points import average_rows
from orevista.core.simulation.gaussian.point_index import PointIndex, SampledPoints
from orevista.core.simulation.grades.forward_transform import GaussianDomain
from orevista.core.simulation.grades.grade_control import GradeControl
from orevista.core.simulation.plan import DomainPlan

_VALUES_PER_TASK = 1 << 22


@dataclass(frozen=True)
class SimulatedValues:
    """Realizations at blocks and at kept points, in float32, and NaN where none are drawn."""

    blocks: np.ndarray  # (variables, blocks, realizations)
    points: np.ndarray  # (variables, kept points, realizations)

    @classmethod
    def blank(cls, variables: int, blocks: int, points: int, realizations: int, has_gaps: bool) -> "SimulatedValues":
        """Blocks that will all be drawn are left untouched, and so take no memory while the kriging needs it."""
        at_blocks = np.empty((variables, blocks, realizations), dtype=np.float32)
        if has_gaps:
            flat = at_blocks.reshape(-1)
            # Threads share the filling, since fresh memory is slow to touch.
            in_parallel(lambda part: flat[part].fill(np.nan), batch_slices(flat.size, _VALUES_PER_TASK), "Allocating")
        return cls(at_blocks, np.full((variables, points, realizations), np.nan, dtype=np.float32))

    def of_realizations(self, columns: slice) -> "SimulatedValues":
        """A view of some of the realizations."""
        return SimulatedValues(self.blocks[..., columns], self.points[..., columns])


@dataclass(frozen=True)
class Realizations:
    """All that a simulation fills."""

    variables: tuple[str, ...]
    kept_points: PointIndex
    grades: SimulatedValues
    gaussian: SimulatedValues | None
    estimates: SimulatedValues | None  # of the blocks, from blast holes

    def of_realizations(self, columns: slice) -> "Realizations":
        """A view of some of the realizations."""
        return replace(
            self,
            grades=self.grades.of_realizations(columns),
            gaussian=self.gaussian and self.gaussian.of_realizations(columns),
            estimates=self.estimates and self.estimates.of_realizations(columns),
        )


class BlockAverager:
    """The sink of one domain: back-transforms each block's points, and writes their mean into the result."""

    def __init__(
        self,
        result: Realizations,
        plan: DomainPlan,
        sampled: SampledPoints,
        domain: GaussianDomain,
        grade_control: GradeControl | None,
    ) -> None:
        """`result` and `domain` are those of the realizations that are being drawn."""
        self._result = result
        self._result_rows = plan.rows
        self._result_columns = np.array([result.variables.index(name) for name in domain.grades.variables])
        self._drift = plan.drift
        self._correction = plan.correction
        self._parameters = domain.parameters
        self._back_transform = domain.back_transform
        self._grade_control = grade_control
        self._sampled_points = sampled.points
        self._sample_scores = domain.scores.values[sampled.samples]
        self._sample_grades = domain.grades.values[sampled.samples]

    def __call__(self, rows: np.ndarray, points: np.ndarray) -> None:
        if self._parameters.coefficients is not None or self._correction:
            self._add_drift(rows, points)
        scores = self._back_transform.to_scores(points)
        if self._result.gaussian is not None:
            self._honour_samples(rows, scores, self._sample_scores)
            self._record(rows, scores, self._result.gaussian)
        grades = self._back_transform.to_grades(scores)
        self._honour_samples(rows, grades, self._sample_grades)
        self._record(rows, grades, self._result.grades)
        if self._grade_control:
            self._grade_control.assay(rows, grades)

    def _add_drift(self, rows: np.ndarray, points: np.ndarray) -> None:
        """Add each realization's drift to its residuals, once they are corrected for the widening."""
        scales = np.ones(points.shape[:2], dtype=np.float32)
        offsets = np.zeros((*points.shape[:2], points.shape[3]), dtype=np.float32)
        offsets += self._parameters.drift_at(None if self._drift is None else self._drift[rows])
        if self._correction:
            scales = self._correction.scales[rows]
            offsets += self._correction.offsets[rows, :, None]
        _scale_and_shift(scales, offsets, points)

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
        values.blocks[self._result_columns, result_rows[:, None]] = _average_points(points)
        kept = self._result.kept_points
        if len(kept):
            entries, blocks = kept.in_blocks(result_rows)
            values.points[self._result_columns, entries[:, None]] = points[blocks, :, kept.points[entries]]


@kernel
def _scale_and_shift(scales: np.ndarray, offsets: np.ndarray, points: np.ndarray) -> None:
    """Multiply every point by `scales` (blocks, variables), and add `offsets` (blocks, variables, realizations)."""
    for block, k, point in np.ndindex(points.shape[:3]):
        values = points[block, k, point]
        scale = scales[block, k]
        addends = offsets[block, k]
        for n in range(len(values)):
            values[n] = scale * values[n] + addends[n]


@kernel
def _average_points(points: np.ndarray) -> np.ndarray:
    block_count, variable_count, _, realization_count = points.shape
    means = np.empty((block_count, variable_count, realization_count), dtype=np.float32)
    for block in range(block_count):
        for k in range(variable_count):
            average_rows(points[block, k], means[block, k])
    return means
