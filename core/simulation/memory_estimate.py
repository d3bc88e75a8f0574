"""The memory that a simulation takes."""

import numpy as np

from orevista.core.factors.factor_transform import FACTOR_METHODS
from orevista.core.runtime.parallel import thread_count
from orevista.core.safeguards.errors import counted
from orevista.core.safeguards.memory import require_memory
from orevista.core.simulation.settings import Settings


def require_room(blocks: int, samples: int, variables: int, settings: Settings, at_once: int) -> None:
    """Refuse a job that cannot fit, with `at_once` realizations in memory."""
    points, (most_samples, most_blocks) = float(np.prod(settings.discretization, dtype=float)), settings.neighbours
    kept, earlier = min(settings.keep_points, blocks * points), min(most_blocks, blocks)
    varied = settings.method == "turning_bands" or settings.joint in FACTOR_METHODS or settings.bootstrap
    values = variables * (
        settings.copies * (blocks * at_once + kept * settings.realizations)
        + 4 * samples * varied * settings.realizations
    )
    order = variables * (points + earlier + min(most_samples, samples))
    working = thread_count() * (24 * order**2 + 16 * order * at_once) + 32 * (variables * points) ** 2
    if settings.method == "global":
        working += min(thread_count(), at_once // 32 + 1) * 128 * variables * (blocks + 10 * samples)
    require_memory(
        4.0 * values + working + blocks * (130 + 6 * earlier),
        f"Simulating {counted(blocks, 'block')} of {counted(int(points), 'point')}, {counted(variables, 'variable')} "
        f"and {counted(settings.realizations, 'realization')}",
        "Give store=, or ask for fewer realizations or points, or for larger or fewer blocks.",
    )
