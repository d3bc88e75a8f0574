"""A whole simulation: planned, and then drawn in memory, into a store, or on a cluster."""

import hashlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from orevista.core.simulation.chunks import draw_locally, split_into_chunks
from orevista.core.simulation.cluster import draw_on_cluster
from orevista.core.simulation.draw import draw_realizations
from orevista.core.simulation.memory_estimate import chunk_length, require_memory_for
from orevista.core.simulation.method import JobSize
from orevista.core.simulation.plan import KEPT_POINTS_PREFIX, Deposit, Plan, make_plan
from orevista.core.simulation.settings import Settings
from orevista.core.storage.lazy_arrays import reduce_realizations
from orevista.core.storage.zarr_store import Store


@dataclass(frozen=True)
class Execution:
    """Where a simulation runs, and where its realizations go. None of this changes them."""

    store: str | None = None
    overwrite: bool = False
    client: Any = None  # Dask's, or its scheduler's address
    chunk: int | None = None


@dataclass(frozen=True)
class Simulation:
    """A finished simulation. Each array is (rows, realizations)."""

    plan: Plan
    store: Store | None
    block_arrays: dict[str, Any]  # with a store, these stay on disk
    point_arrays: dict[str, np.ndarray]

    def records(self) -> dict[str, dict[str, Any]]:
        """What was chosen in each domain, and the mean grades that came of it."""
        e_types = {
            variable: reduce_realizations(self.block_arrays[f"{variable}_sim"], np.mean, dtype=float)
            for variable in self.plan.variables
        }
        records = {}
        for name, domain in self.plan.domains.items():
            records[name] = dict(domain.record)
            if domain.gaussian:
                means = {variable: e_types[variable][domain.rows].mean() for variable in domain.grades.variables}
                records[name]["block_means"] = means
        return records


def check_job_fits(blocks: int, samples: int, variables: int, settings: Settings, execution: Execution) -> None:
    """Refuse a job that needs more memory than there is, before even its blocks are listed."""
    in_memory = settings.realizations
    if execution.store:
        in_memory = min(execution.chunk or chunk_length(blocks, variables, settings), in_memory)
    require_memory_for(JobSize(blocks, samples, variables, in_memory), settings, bool(execution.store))


def simulate(deposit: Deposit, settings: Settings, execution: Execution, options_text: str) -> Simulation:
    """Plan and draw all realizations. A store knows its simulation by the deposit and by `options_text`."""
    plan = make_plan(deposit, settings)
    store = None
    arrays: dict[str, Any]
    if execution.store:
        key = _fingerprint(deposit, options_text)
        store = Store.begin(execution.store, key, plan.blocks, plan.array_lengths, execution.overwrite)
        _draw_in_chunks(plan, store.missing_realizations(settings.realizations), execution, store)
        arrays = {
            name: store.values(name, np.arange(rows), settings.realizations)
            for name, rows in plan.array_lengths.items()
        }
    elif execution.client is not None or execution.chunk:
        arrays = _draw_in_chunks(plan, np.arange(settings.realizations), execution, None)
    else:
        arrays = draw_realizations(plan, slice(0, settings.realizations))

    point_names = [name for name in arrays if name.startswith(KEPT_POINTS_PREFIX)]
    point_arrays = {name.removeprefix(KEPT_POINTS_PREFIX): arrays.pop(name)[:] for name in point_names}
    return Simulation(plan, store, arrays, point_arrays)


def _draw_in_chunks(
    plan: Plan, numbers: np.ndarray, execution: Execution, store: Store | None
) -> dict[str, np.ndarray]:
    """Draw the realizations of these numbers. They are returned only if there is no store to take them."""
    if execution.client is not None:
        chunks = draw_on_cluster(plan, numbers, execution.chunk, store, execution.client)
    else:
        length = execution.chunk or chunk_length(len(plan.blocks), len(plan.variables), plan.settings)
        chunks = draw_locally(plan, split_into_chunks(numbers, length), store)

    lengths = {} if store else plan.array_lengths
    arrays = {name: np.empty((rows, len(numbers)), np.float32) for name, rows in lengths.items()}
    for chunk in chunks:
        for name, values in chunk.arrays.items():
            arrays[name][:, chunk.numbers] = values
    return arrays


def _fingerprint(deposit: Deposit, options_text: str) -> str:
    """A digest of all that the realizations depend on. Stores keep it, so its recipe must not change."""
    lattice = deposit.blocks.lattice
    samples = deposit.samples
    of_blocks = (lattice.corner, lattice.axes, lattice.size, deposit.blocks.indices, deposit.visible, deposit.domains)
    of_samples = (samples.xyz, samples.variables, samples.values, samples.weights, samples.holes, samples.domains)

    digest = hashlib.blake2b(options_text.encode(errors="replace"), digest_size=16)
    for part in (*of_blocks, *of_samples, samples.frames, samples.drift, deposit.trend):
        if part is None:
            continue
        if isinstance(part, np.ndarray) and part.dtype != object:
            numbers = part + 0 if part.dtype.kind == "f" else part  # adding zero turns -0.0 into 0.0
            digest.update(np.ascontiguousarray(numbers).data)
        else:
            digest.update("\0".join(part).encode(errors="replace"))
    return digest.hexdigest()
