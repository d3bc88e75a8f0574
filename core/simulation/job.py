"""A whole simulation of grades, from its plan to its arrays."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from orevista.core.runtime.parallel import batch_slices
from orevista.core.simulation.chunks import Drawing
from orevista.core.simulation.draw import draw_realizations
from orevista.core.simulation.execution import Execution, execute, fingerprint
from orevista.core.simulation.memory_estimate import chunk_length, require_memory_for
from orevista.core.simulation.method import JobSize
from orevista.core.simulation.plan import KEPT_POINTS_PREFIX, Deposit, DomainPlan, Plan, make_plan
from orevista.core.simulation.settings import Settings
from orevista.core.storage.lazy_arrays import BLOCKS_PER_CHUNK
from orevista.core.storage.zarr_store import Store


@dataclass(frozen=True)
class Simulation:
    """A finished simulation. Each array is (rows, realizations)."""

    plan: Plan
    store: Store | None
    block_arrays: dict[str, Any]  # with a store, these stay on disk
    point_arrays: dict[str, np.ndarray]

    def records(self) -> dict[str, dict[str, Any]]:
        """What was chosen in each domain, and the mean grades that came of it."""
        records = {name: dict(domain.record) for name, domain in self.plan.domains.items()}
        for name, domain in self.plan.domains.items():
            if domain.gaussian:
                arrays = {variable: self.block_arrays[f"{variable}_sim"] for variable in domain.grades.variables}
                records[name]["block_means"] = {
                    variable: _mean_in(domain, grades) for variable, grades in arrays.items()
                }
        return records


def _mean_in(domain: DomainPlan, grades: Any) -> float:
    """The mean grade of a domain's blocks, in the realizations in which they are in it."""
    total = 0.0
    count = 0
    for batch in batch_slices(len(domain.rows), BLOCKS_PER_CHUNK):
        values = grades[domain.rows[batch]]
        if domain.membership is not None:
            values = values[domain.membership[batch][:, np.arange(values.shape[1]) % domain.membership.shape[1]]]
        total += values.sum(dtype=float)
        count += values.size
    return total / count if count else np.nan


def check_job_fits(blocks: int, samples: int, variables: int, settings: Settings, execution: Execution) -> None:
    """Refuse a job that needs more memory than there is, before even its blocks are listed."""
    in_memory = settings.realizations
    if execution.store:
        in_memory = min(execution.chunk or chunk_length(blocks, variables, settings), in_memory)
    require_memory_for(JobSize(blocks, samples, variables, in_memory), settings, bool(execution.store))


def simulate(deposit: Deposit, settings: Settings, execution: Execution, options_text: str) -> Simulation:
    """Plan and draw all realizations. A store knows its simulation by the deposit and by `options_text`."""
    plan = make_plan(deposit, settings)
    length = chunk_length(len(plan.blocks), len(plan.variables), plan.settings)
    drawing = Drawing(partial(draw_realizations, plan), plan.blocks, plan.array_lengths, settings.realizations, length)
    arrays, store = execute(drawing, execution, partial(_fingerprint, deposit, options_text))

    point_names = [name for name in arrays if name.startswith(KEPT_POINTS_PREFIX)]
    point_arrays = {name.removeprefix(KEPT_POINTS_PREFIX): arrays.pop(name)[:] for name in point_names}
    return Simulation(plan, store, arrays, point_arrays)


def _fingerprint(deposit: Deposit, options_text: str) -> str:
    """A digest of all that the realizations depend on."""
    lattice = deposit.blocks.lattice
    samples = deposit.samples
    of_blocks = (lattice.corner, lattice.axes, lattice.size, deposit.blocks.indices, deposit.visible, deposit.domains)
    of_samples = (samples.xyz, samples.variables, samples.values, samples.weights, samples.holes, samples.domains)
    rock_types = deposit.rock_types and deposit.rock_types.positions()
    return fingerprint(
        options_text, (*of_blocks, *of_samples, samples.frames, samples.drift, deposit.trend, rock_types)
    )
