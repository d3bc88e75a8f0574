"""Orders steps that depend on earlier ones, so that many can be taken at once."""

import numpy as np

from orevista.core.runtime.compiled import kernel


def independent_rounds(earlier: np.ndarray) -> list[np.ndarray]:
    """The steps, in rounds that depend only on earlier rounds. `earlier` (steps, n) is padded with -1."""
    depths = _dependency_depths(earlier)
    return np.split(np.argsort(depths, kind="stable"), np.cumsum(np.bincount(depths))[:-1])


@kernel
def _dependency_depths(earlier: np.ndarray) -> np.ndarray:
    """The length of the longest chain of steps on which each one depends."""
    depths = np.zeros(len(earlier), dtype=np.int64)
    for step in range(len(earlier)):
        for neighbour in earlier[step]:
            if neighbour >= 0:
                depths[step] = max(depths[step], depths[neighbour] + 1)
    return depths
