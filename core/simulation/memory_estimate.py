"""The memory that a simulation needs, and how many realizations to hold at once."""

import math
from collections.abc import Sequence

from orevista.core.runtime.parallel import thread_count
from orevista.core.safeguards.errors import counted
from orevista.core.safeguards.limits import check_kriging_work
from orevista.core.safeguards.memory import require_memory
from orevista.core.simulation.method import JobSize
from orevista.core.simulation.methods.vecchia.skeleton import skeleton_size
from orevista.core.simulation.settings import Settings
from orevista.core.storage import zarr_store

_FLOAT32 = 4
_FLOAT64 = 8
_CHUNK_BYTES = 1.6e9
_PART_BYTES = 2.5e8
_MAX_TILES_PER_PART = 4  # those at its ends are shared with other parts, and have their means drawn for each
_BYTES_PER_TILED_BLOCK = 14  # whether it is hidden, its row, and a copy
_SAMPLE_COPIES = 4  # of values that differ between realizations, on their way through the transforms
_SYSTEM_MATRICES = 3  # in each thread: the correlations, the covariances and their factor
_POINT_BUFFERS = 4  # in each thread: the noise, the points and their transforms
_WITHIN_BLOCK_MATRICES = 4  # while the covariances among one block's points are summed
_BYTES_PER_BLOCK = 130  # its indices, key, domain and position in the path
_BYTES_PER_NEIGHBOUR = 6  # an int32, and a part of that again during the search


def chunk_length(blocks: int, variables: int, settings: Settings) -> int:
    """The realizations in a chunk. Each chunk solves the same systems again, so they are as few as memory allows."""
    bytes_per_realization = _FLOAT32 * max(blocks, 1) * variables * _arrays_per_variable(settings)
    longest = max(int(_CHUNK_BYTES / bytes_per_realization), 1)
    chunks = math.ceil(settings.realizations / longest)
    return math.ceil(settings.realizations / chunks)


def blocks_held(blocks: int, samples_by_domain: Sequence[int], settings: Settings) -> int:
    """How many blocks have their realizations in memory together: all, or else one tile and the skeletons."""
    return math.prod(settings.tile) + sum(map(skeleton_size, samples_by_domain)) if settings.tile else blocks


def part_length(variables: int, settings: Settings) -> int:
    """How many blocks of a tiled grid make one task: a whole number of a store's chunks."""
    bytes_per_block = _FLOAT32 * variables * (1 + settings.keep_gaussian) * settings.realizations
    blocks = min(_PART_BYTES / bytes_per_block, _MAX_TILES_PER_PART * math.prod(settings.tile or ()))
    return max(int(blocks / zarr_store.BLOCKS_PER_CHUNK), 1) * zarr_store.BLOCKS_PER_CHUNK


def require_memory_for_tiles(job: JobSize, settings: Settings, has_store: bool) -> None:
    """The same as `require_memory_for`, of which a tile's job is a part."""
    skeleton = job._replace(blocks=blocks_held(job.blocks, [job.samples], settings))
    require_memory_for(skeleton, settings, has_store=True)
    arrays = 0 if has_store else job.variables * (1 + settings.keep_gaussian)
    require_memory(
        job.blocks * (_BYTES_PER_TILED_BLOCK + _FLOAT32 * arrays * settings.realizations),
        f"Simulating {counted(job.blocks, 'block')}, {counted(job.variables, 'variable')} and "
        f"{counted(settings.realizations, 'realization')}",
        "Ask for larger or fewer blocks." if has_store else "Give store=, or ask for fewer realizations or blocks.",
    )


def require_memory_for(job: JobSize, settings: Settings, has_store: bool) -> None:
    """Refuse a job that cannot fit, or would never end."""
    neighbours = min(settings.earlier_blocks, job.blocks) + min(settings.search.max_samples, job.samples)
    check_kriging_work(job.blocks, job.variables * neighbours, "Lower max_blocks or max_samples.")
    points = math.prod(map(float, settings.discretization))
    needed = _realization_bytes(job, points, settings) + _kriging_bytes(job, points, settings)
    if settings.method.workspace_bytes:
        needed += settings.method.workspace_bytes(job)
    require_memory(
        needed,
        f"Simulating {counted(job.blocks, 'block')} of {counted(int(points), 'point')}, "
        f"{counted(job.variables, 'variable')} and {counted(settings.realizations, 'realization')}",
        f"{'Lower chunk=' if has_store else 'Give store='}, or ask for fewer realizations or points, or for larger or "
        "fewer blocks.",
    )


def _arrays_per_variable(settings: Settings) -> int:
    """How many arrays of (blocks, realizations) are held for each variable."""
    grades = 1
    assays_and_estimates = 2 if settings.blast_holes else 0
    return grades + settings.method.holds_block_means + settings.keep_gaussian + assays_and_estimates


def _realization_bytes(job: JobSize, points: float, settings: Settings) -> float:
    """The values at blocks, kept points and samples."""
    kept_points = min(settings.keep_points, job.blocks * points)
    values = _arrays_per_variable(settings) * (job.blocks * job.realizations + kept_points * settings.realizations)
    if (
        settings.method.holds_sample_residuals
        or settings.uses_factors
        or settings.bootstrap
        or settings.parameter_uncertainty
    ):
        values += _SAMPLE_COPIES * job.samples * settings.realizations
    return _FLOAT32 * job.variables * values


def _kriging_bytes(job: JobSize, points: float, settings: Settings) -> float:
    """The neighbourhoods, and each thread's kriging system."""
    earlier_blocks = min(settings.earlier_blocks, job.blocks)
    samples = min(settings.search.max_samples, job.samples)
    order = job.variables * (points + earlier_blocks + samples)
    per_thread = _SYSTEM_MATRICES * _FLOAT64 * order**2 + _POINT_BUFFERS * _FLOAT32 * order * job.realizations
    within_block = _WITHIN_BLOCK_MATRICES * _FLOAT64 * (job.variables * points) ** 2
    neighbourhoods = job.blocks * (_BYTES_PER_BLOCK + _BYTES_PER_NEIGHBOUR * earlier_blocks)
    return thread_count() * per_thread + within_block + neighbourhoods
