"""Shares out the blocks of a large grid, in parts of a few tiles. A block is the same in any part."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from orevista.core.geometry.lattice import Blocks
from orevista.core.geometry.tiling import TileOrder, Tiling
from orevista.core.runtime.cluster import Tasks
from orevista.core.runtime.parallel import batch_slices
from orevista.core.simulation.chunks import Arrays, one_by_one, split_into_chunks
from orevista.core.simulation.draw import Skeletons, draw_realizations, draw_skeletons
from orevista.core.simulation.gaussian.point_index import PointIndex
from orevista.core.simulation.memory_estimate import part_length
from orevista.core.simulation.plan import Plan, with_block_terms
from orevista.core.storage.zarr_store import KEPT_POINTS_PREFIX, Store


class _Part(NamedTuple):
    """What a worker is told of some blocks."""

    positions: slice  # in the order of the tiles
    blocks: Blocks
    trend: np.ndarray | None
    kept_points: PointIndex
    grounds: dict[str, tuple[np.ndarray, np.ndarray | None]]  # each domain's rows among them, and its membership


class _Chunk(NamedTuple):
    """What every worker is told of some realizations."""

    numbers: slice
    plan: Plan  # with no blocks
    skeletons: Skeletons
    store: Store | None


@dataclass(frozen=True)
class TiledDrawing:
    """A planned simulation of grades, which draws its blocks a part at a time."""

    plan: Plan
    trend: np.ndarray | None
    tile: tuple[int, ...]
    chunk_length: int

    @property
    def blocks(self) -> Blocks:
        return self.plan.blocks

    @property
    def array_lengths(self) -> dict[str, int]:
        return self.plan.array_lengths

    @property
    def realizations(self) -> int:
        return self.plan.settings.realizations

    def in_memory(self, length: int | None, client: Any) -> Arrays:
        arrays = _blank(self.array_lengths, self.realizations)

        def draw(numbers: slice) -> None:
            columns = {name: values[:, numbers] for name, values in arrays.items()}
            self._draw_parts(numbers, self._parts(numbers), None, client, columns)

        one_by_one(draw, split_into_chunks(np.arange(self.realizations), length or self.chunk_length))
        return arrays

    def into_store(self, store: Store, numbers: np.ndarray, length: int | None, client: Any) -> None:
        """Draw the realizations of these numbers, but no part of them that the store has already."""
        saved = store.saved_parts()
        point_lengths = {name: rows for name, rows in self.array_lengths.items() if name.startswith(KEPT_POINTS_PREFIX)}

        def draw(chunk: slice) -> None:
            points = _blank(point_lengths, chunk.stop - chunk.start)
            missing = []
            for positions in self._parts(chunk):
                if _label(positions, chunk) in saved:
                    self._place(positions, store.load_part(_label(positions, chunk)), points)
                else:
                    missing.append(positions)
            if missing:
                self._draw_parts(chunk, missing, store, client, points)
            store.write(chunk.start, points)
            store.flag_as_drawn(chunk)

        one_by_one(draw, split_into_chunks(numbers, length or self.chunk_length))

    def store_rows(self) -> np.ndarray:
        """Each block's row in a store."""
        return self._order.positions()

    @cached_property
    def _order(self) -> TileOrder:
        return TileOrder(self.blocks, Tiling.over(self.blocks, self.tile))

    def _parts(self, numbers: slice) -> list[slice]:
        settings = replace(self.plan.settings, realizations=numbers.stop - numbers.start)
        return batch_slices(len(self.blocks), part_length(len(self.plan.variables), settings))

    def _draw_parts(self, numbers: slice, parts: list[slice], store: Store | None, client: Any, out: Arrays) -> None:
        skeletons = draw_skeletons(self.plan, self._order.tiling, numbers)
        no_rows = np.zeros(0, dtype=np.int64)
        domains = {name: replace(domain, rows=no_rows, membership=None) for name, domain in self.plan.domains.items()}
        chunk = _Chunk(numbers, replace(self.plan, blocks=self.blocks.take(no_rows), domains=domains), skeletons, store)
        tasks = Tasks(_draw_part, chunk, parts, self._part)
        tasks.run(lambda positions, drawn: self._place(positions, drawn, out), "Simulating", client)

    def _part(self, positions: slice) -> _Part:
        rows = self._order.rows(positions)
        entries, hosts = self.plan.kept_points.in_blocks(rows)
        grounds = {}
        for name, domain in self.plan.domains.items():
            found = np.searchsorted(domain.rows, rows.astype(domain.rows.dtype)) % len(domain.rows)
            own = np.flatnonzero(domain.rows[found] == rows)
            if len(own):
                grounds[name] = own, None if domain.membership is None else domain.membership[found[own]]
        trend = None if self.trend is None else self.trend[rows]
        kept_points = PointIndex(hosts, self.plan.kept_points.points[entries])
        return _Part(positions, self.blocks.take(rows), trend, kept_points, grounds)

    def _place(self, positions: slice, drawn: Arrays, out: Arrays) -> None:
        """Copy what was drawn of one part into the arrays of all."""
        rows = self._order.rows(positions)
        entries, _ = self.plan.kept_points.in_blocks(rows)
        for name, values in drawn.items():
            out[name][entries if name.startswith(KEPT_POINTS_PREFIX) else rows] = values


def _draw_part(chunk: _Chunk, part: _Part) -> Arrays:
    """The part's realizations. If there is a store to take them, only the kept points are returned."""
    domains = {}
    for name, (rows, membership) in part.grounds.items():
        domain = replace(chunk.plan.domains[name], rows=rows, membership=membership)
        domains[name] = with_block_terms(domain, part.blocks, part.trend)
    plan = replace(chunk.plan, blocks=part.blocks, kept_points=part.kept_points, domains=domains)
    arrays = draw_realizations(plan, chunk.numbers, chunk.skeletons)
    if chunk.store is None:
        return arrays
    points = {name: arrays.pop(name) for name in list(arrays) if name.startswith(KEPT_POINTS_PREFIX)}
    chunk.store.write(chunk.numbers.start, arrays, part.positions.start)
    if chunk.numbers.start == 0:
        chunk.store.write_centres(part.blocks, part.positions.start)
    chunk.store.save_part(_label(part.positions, chunk.numbers), points)
    return points


def _label(positions: slice, numbers: slice) -> str:
    return f"{positions.start}-{positions.stop}.{numbers.start}-{numbers.stop}"


def _blank(lengths: dict[str, int], realizations: int) -> Arrays:
    return {name: np.empty((rows, realizations), dtype=np.float32) for name, rows in lengths.items()}
