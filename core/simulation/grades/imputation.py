"""Draws the values that samples lack, given their own other variables, nearby samples and earlier draws."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.geometry.lattice import POINT_LATTICE
from orevista.core.geometry.neighbour_search import earlier_neighbours
from orevista.core.kriging.block_covariance import build_block_covariance
from orevista.core.kriging.cokriging_system import CokrigingSystem
from orevista.core.kriging.neighbourhood import Search, find_samples
from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import batch_slices, in_rounds
from orevista.core.runtime.random import normal_counters, stream_key, uniforms
from orevista.core.safeguards.errors import InputError
from orevista.core.simulation.gaussian.block_points import Field, VaryingValues, draw_points, solve_points
from orevista.core.transforms.normal_scores import NormalScores
from orevista.core.variography.model import Model


@dataclass(frozen=True)
class Imputer:
    """Gaussian samples, with a model of all their variables."""

    scores: Samples
    model: Model
    neighbours: tuple[int, int]  # other samples, and earlier draws
    ordinary: bool = False

    def draw(self, realizations: int, seed: int | str) -> tuple[np.ndarray, np.ndarray]:
        """The rows of the incomplete samples, and all their values as (rows, K, R)."""
        scores, incomplete = self.scores, np.flatnonzero(~self.scores.complete)
        rows = incomplete[np.argsort(uniforms(stream_key(seed, "imputation path"), incomplete))]
        local, search = replace(scores, xyz=scores.local_xyz), Search(self.neighbours[0] + 1)
        point = build_block_covariance(self.model, POINT_LATTICE, np.ones(3, dtype=np.int64))
        system = CokrigingSystem.prepare(POINT_LATTICE, point, local, self.model, search, self.ordinary)
        steps, earlier = (
            np.arange(len(rows)),
            earlier_neighbours(system.neighbourhood.search_index.points[rows], self.neighbours[1]),
        )
        values = np.empty((len(rows), len(scores.variables), realizations), dtype=np.float32)
        varied = VaryingValues(np.full(len(scores), -1), values)
        streams = np.array([stream_key(seed, f"imputation/{name}") for name in scores.variables])
        field = Field(system, varied, streams, normal_counters(1, realizations), values)
        in_rounds(
            lambda run: _draw(field, rows, earlier, steps[run]),
            [[run] for run in batch_slices(len(rows), 256)],
            "Imputing",
        )
        if not np.isfinite(values).all():
            raise InputError("The model is too smooth to impute with. Add a nugget to it, even 1% of the sill.")
        return incomplete, values[varied.slots[incomplete]]

    def draw_grades(
        self, grades: Samples, transforms: Mapping[str, NormalScores], realizations: int, seed: int | str
    ) -> tuple[np.ndarray, np.ndarray]:
        """As `draw`, but back in the units of the grades that the scores are of."""
        rows, scores = self.draw(realizations, seed)
        drawn = scores.astype(float)
        for k, name in enumerate(grades.variables if transforms else ()):
            drawn[:, k] = transforms[name].back(drawn[:, k])
        return rows, np.where(grades.measured[rows, :, None], grades.values[rows, :, None], drawn)


@kernel
def _draw(field: Field, rows: np.ndarray, earlier: np.ndarray, steps: np.ndarray) -> None:
    system, slots = field.system, field.varying.slots
    scratch = np.empty(((system.neighbourhood.max_samples + earlier.shape[1] + 2) * len(field.streams)) ** 2)
    for step in steps:
        row, drawn = rows[step], field.varying.values[step]
        near = [row]
        for other in np.concatenate(
            (
                find_samples(system.neighbourhood, system.xyz[row], system.neighbourhood.rule),
                rows[earlier[step][earlier[step] >= 0]],
            )
        ):
            if other not in near:
                near.append(other)
        no_blocks = np.zeros((0, 3), dtype=np.int64)
        law = solve_points(field, system.xyz[row], np.array(near), no_blocks, scratch)
        draw_points(field, law, earlier[step, :0], np.uint64(row), drawn)
        for k in range(len(drawn)):
            if np.isnan(system.values[row, k]):
                system.values[row, k] = 0  # known from here on, with its values in its slot
            else:
                drawn[k] = system.values[row, k]
        slots[row] = step
