"""Conditional turning bands: the method of the Los Bronces paper.

An unconditional field is drawn at the blocks' points and at the samples. Cokriging then adds what the
samples differ from it by, with weights that serve all realizations.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from orevista.core.geometry.lattice import Blocks, discretize, grid_indices, pack_indices
from orevista.core.kriging.block_covariance import correlate_sites
from orevista.core.kriging.cholesky import back_substitute
from orevista.core.kriging.cokriging_system import CokrigingSystem, data_entries, factor_system, relative_positions
from orevista.core.kriging.neighbourhood import find_samples
from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import batch_slices, in_parallel, serial_blas
from orevista.core.runtime.progress import progress_part
from orevista.core.simulation.gaussian.conditioning import Conditioning, Sink
from orevista.core.simulation.gaussian.point_index import samples_on_points
from orevista.core.simulation.gaussian.spectral_field import SpectralField, add_nugget, draw_at_points, draw_on_lattice
from orevista.core.simulation.settings import Settings

_TILE_VALUES = 16_000_000
_TILE_POINTS = 1 << 16
_STAGE = "Simulating"


@dataclass(frozen=True)
class _Field:
    columns: slice  # of its variables among all
    waves: SpectralField
    system: CokrigingSystem
    residuals: np.ndarray  # (samples, K, R), float32


@dataclass(frozen=True)
class _Tile:
    """Some blocks, as equal bricks whose points all lie at the same offsets."""

    rows: np.ndarray
    starts: np.ndarray  # of each block's points, among those of all the bricks
    origins: np.ndarray
    offsets: np.ndarray


def simulate_by_turning_bands(blocks: Blocks, given: Conditioning, settings: Settings, sink: Sink) -> None:
    """Draw every block."""
    fields: list[_Field] = []
    with serial_blas():
        for own in given.fields():
            with progress_part("Turning bands at the samples", len(fields), len(given.models)):
                fields.append(_field(blocks, own, fields[-1].columns.stop if fields else 0, settings))
    most = min(_TILE_POINTS, _TILE_VALUES // (len(given.samples.variables) * settings.realizations))
    tiles = list(_tiles(blocks, settings.discretization, most))
    for number, tile in enumerate(tiles):
        with progress_part(_STAGE, number, len(tiles)):
            _draw_tile(blocks.take(tile.rows), tile, fields, given.batch_length(settings), settings, sink)


def _field(blocks: Blocks, given: Conditioning, first: int, settings: Settings) -> _Field:
    system, (count, variables) = given.system(blocks.lattice, settings), given.samples.values.shape
    waves = SpectralField.of(
        given.models[0],
        blocks.lattice,
        settings.lines,
        settings.realizations,
        settings.seed,
        settings.first_realization,
    )
    drawn = np.zeros((settings.realizations, count, variables), dtype=np.float32)
    _each_realization(
        lambda n: draw_at_points(waves, settings.first_realization + n, system.xyz, drawn[n]), settings.realizations
    )
    drawn = np.ascontiguousarray(drawn.transpose(1, 2, 0))

    keys, points = np.arange(count, dtype=np.uint64), np.full(count, settings.points)  # past every block's own
    slots, on_points = samples_on_points(blocks, np.array(settings.discretization), system.xyz)
    keys[on_points], points[on_points] = blocks.keys[slots.rows], slots.points
    add_nugget(waves, keys, points, 0, drawn.reshape(count, variables, 1, settings.realizations))

    residuals = given.realizations(slice(0, settings.realizations)) - drawn - system.means[:, None].astype(np.float32)
    return _Field(slice(first, first + variables), waves, system, residuals)


def _tiles(blocks: Blocks, discretization: tuple[int, ...], most_points: int) -> Iterator[_Tile]:
    """About as many bricks to a tile as points to a brick, which needs the fewest cosines."""
    lattice, indices = blocks.lattice, blocks.indices - blocks.indices.min(axis=0)
    points, spans, shape = discretize(lattice.size, discretization), indices.max(axis=0) + 1, np.ones(3, dtype=np.int64)
    side = np.sqrt(min(most_points, len(blocks) * len(points)))
    while 1.4 * shape.prod() * len(points) < side and (shape < spans).any():
        shape[np.argmax(spans / shape)] *= 2
    offsets = (lattice.local_centres(grid_indices(shape))[:, None] + points).reshape(-1, 3)
    bricks, cells = np.divmod(indices, shape)
    _, first, brick_of = np.unique(pack_indices(bricks), return_index=True, return_inverse=True)
    origins = (bricks[first] * shape + blocks.indices.min(axis=0)) * lattice.size
    starts = brick_of * len(offsets) + cells @ np.cumprod([1, *shape[:2]]) * len(points)
    rows = np.argsort(starts)
    starts = starts[rows]
    for run in batch_slices(len(origins), max(most_points // len(offsets), 1)):
        own = slice(*np.searchsorted(starts, [run.start * len(offsets), run.stop * len(offsets)]))
        yield _Tile(rows[own], starts[own] - run.start * len(offsets), origins[run], offsets)


def _draw_tile(blocks: Blocks, tile: _Tile, fields: list[_Field], length: int, settings: Settings, sink: Sink) -> None:
    variables, realizations = fields[-1].columns.stop, settings.realizations
    sums = np.empty((realizations, variables, len(tile.origins) * len(tile.offsets)), dtype=np.float32)
    keys, centres = blocks.keys, blocks.lattice.local_centres(blocks.indices)

    def add_up(realization: int) -> None:
        for field in fields:
            draw_on_lattice(
                field.waves,
                settings.first_realization + realization,
                tile.origins,
                tile.offsets,
                sums[realization, field.columns],
            )

    def condition(run: slice) -> None:
        points = _gather(sums, tile.starts[run], settings.points)
        for field in fields:
            add_nugget(field.waves, keys[run], np.zeros(len(points), dtype=np.int64), field.columns.start, points)
            _add_kriged(field.system, centres[run], field.residuals, field.columns.start, points)
        sink(tile.rows[run], points)

    with progress_part(_STAGE, 0, 2):
        _each_realization(add_up, realizations)
    with progress_part(_STAGE, 1, 2):
        in_parallel(condition, batch_slices(len(blocks), length), _STAGE)


def _each_realization(task: Callable[[int], None], count: int) -> None:
    in_parallel(lambda run: list(map(task, range(count)[run])), batch_slices(count, count // 200 + 1), _STAGE)


@kernel
def _gather(sums: np.ndarray, starts: np.ndarray, points: int) -> np.ndarray:
    """From (R, K, all points) to (blocks, K, M, R)."""
    realizations, variables, _ = sums.shape
    out = np.empty((len(starts), variables, points, realizations), dtype=np.float32)
    for k in range(variables):
        for realization in range(realizations):
            source = sums[realization, k]
            for n in range(len(starts)):
                for m in range(points):
                    out[n, k, m, realization] = source[starts[n] + m]
    return out


@kernel
def _add_kriged(
    system: CokrigingSystem, centres: np.ndarray, residuals: np.ndarray, first: int, out: np.ndarray
) -> None:
    """Add the cokriged residuals to `out` (blocks, variables, M, R), from the variable `first` on."""
    variables, (_, _, points, realizations) = len(system.means), out.shape
    no_blocks = np.zeros((0, 3), dtype=np.int64)
    for n in range(len(centres)):
        rows = find_samples(system.neighbourhood, centres[n], system.neighbourhood.rule)
        sites, kinds = data_entries(system.values, rows, 0)
        known, matrix = len(sites), np.empty((len(sites), len(sites) + variables * points))
        weights = np.empty((known + 1, variables * points), dtype=np.float32)
        causes = np.ones((known + 1, realizations), dtype=np.float32)  # the last row adds the mean
        if known:
            correlations = correlate_sites(
                system.covariance, relative_positions(system.xyz, rows, centres[n]), no_blocks, np.bool_(True)
            )
            if not factor_system(system, correlations, sites, kinds, matrix):
                matrix[:] = np.nan
            back_substitute(matrix, 0, known)
        for row in range(known):
            source, solved = residuals[rows[sites[row]], kinds[row]], matrix[row, known:]
            for column in range(realizations):
                causes[row, column] = source[column]
            for column in range(len(solved)):
                weights[row, column] = solved[column]
        for column in range(variables * points):
            weights[known, column] = system.means[column // points]
        kriged, target = np.dot(weights.T, causes).reshape(-1), out[n].reshape(-1)[first * points * realizations :]
        for value in range(len(kriged)):
            target[value] += kriged[value]
