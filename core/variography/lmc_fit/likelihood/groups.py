"""The terms of Vecchia's (1988) likelihood: small groups of samples, each predicted from a few earlier ones.

The samples are put in a random order and cut into levels, each as large as all before it. Early levels are sparse and
tell of long lags, and late ones of short lags. A level gives only so many groups, so that thousands of pairs down the
holes cannot drown the few between them, and so that the cost hardly grows with the samples.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.geometry.neighbour_search import nearest_points
from orevista.core.runtime.random import stream_key, uniforms

# The size of a group, for one variable. More variables get fewer samples, to keep their matrices small.
_PREDICTED = 16
_NEIGHBOURS = 32
_MAX_GROUPS_PER_LEVEL = 40
_SPARSER = 8  # a quarter of the neighbours come from so many times fewer samples, and so from farther away
_SEARCH_SHARES = {"round": 1, "anisotropic": 2, "sparse": 1}


class Groups(NamedTuple):
    """G groups of up to N samples. In each, the neighbours come first, and then the samples that they predict."""

    rows: np.ndarray  # (G, N): of the samples, padded with 0
    neighbour_counts: np.ndarray  # (G,)
    sizes: np.ndarray  # (G,)
    levels: np.ndarray  # (G,)


def form_groups(samples: Samples, scaling: np.ndarray) -> Groups:
    """Group weighted samples. Half of the neighbours are the nearest under the anisotropy of `scaling` (3, 3)."""
    shrinkage = np.sqrt(len(samples.variables))
    predicted_count = max(round(_PREDICTED / shrinkage), 4)
    neighbour_count = max(round(_NEIGHBOURS / shrinkage), 8)
    max_groups = max(round(_MAX_GROUPS_PER_LEVEL / shrinkage), 12)
    xyz = samples.local_xyz
    order = _random_order(samples)

    first_size = min(predicted_count + neighbour_count, len(order))
    clusters = list(_clusters(xyz, order, first_size, predicted_count, max_groups))
    members = [np.arange(first_size)]
    neighbour_counts = [0]
    if clusters:
        predicted = [positions for _, positions in clusters]
        candidates = _candidate_neighbours(xyz[order], scaling, predicted, neighbour_count)
        for positions, ranked in zip(predicted, candidates, strict=True):
            neighbours = _first_distinct(ranked, neighbour_count)
            members.append(np.append(neighbours, positions))
            neighbour_counts.append(len(neighbours))

    sizes = np.array([len(positions) for positions in members])
    rows = np.zeros((len(members), sizes.max()), dtype=np.int64)
    for group, positions in enumerate(members):
        rows[group, : len(positions)] = order[positions]
    levels = np.array([0, *(level for level, _ in clusters)])
    return Groups(rows, np.array(neighbour_counts), sizes, levels)


def _random_order(samples: Samples) -> np.ndarray:
    """An order in which isolated samples, and those of a scarce variable, tend to come early.

    It is weighted sampling without replacement (Efraimidis and Spirakis, 2006), and does not depend on the rows' order.
    """
    assert samples.weights is not None
    weights = np.nanmax(samples.weights / np.nansum(samples.weights, axis=0), axis=1)
    by_location = np.lexsort(samples.local_xyz.T)
    exponentials = -np.log1p(-uniforms(stream_key(0, "likelihood order"), np.arange(len(samples))))
    return by_location[np.argsort(exponentials / weights[by_location], kind="stable")]


def _clusters(
    xyz: np.ndarray, order: np.ndarray, start: int, size: int, max_count: int
) -> Iterator[tuple[int, np.ndarray]]:
    """The level of each compact cluster that is predicted, and its positions in `order`.

    Each level of `order` is rearranged in place, so that a cluster's positions follow each other.
    """
    level = 1
    while start < len(order):
        rows = order[start : 2 * start].copy()
        leaves = _compact_parts(xyz[rows], size)
        order[start : 2 * start] = rows[np.concatenate(leaves)]
        ends = start + np.cumsum([len(leaf) for leaf in leaves])
        for n in np.unique(np.linspace(0, len(leaves) - 1, max_count).astype(int)):
            yield level, np.arange(ends[n] - len(leaves[n]), ends[n])
        start *= 2
        level += 1


def _compact_parts(xyz: np.ndarray, max_size: int) -> list[np.ndarray]:
    """The rows, halved along their widest axis until no part is larger than `max_size`."""
    parts = [np.arange(len(xyz))]
    while len(parts[0]) > max_size:
        halves = []
        for rows in parts:
            along_widest = xyz[rows, np.ptp(xyz[rows], axis=0).argmax()]
            # Only a stable sort gives the same order with every NumPy and processor.
            halves += np.array_split(rows[np.argsort(along_widest, kind="stable")], 2)
        parts = halves
    return parts


def _candidate_neighbours(
    xyz: np.ndarray, scaling: np.ndarray, clusters: list[np.ndarray], count: int
) -> list[np.ndarray]:
    """For each cluster, earlier positions from the most useful to the least, with repeats."""
    positions = np.concatenate(clusters)
    starts = np.concatenate([np.full(len(cluster), cluster[0]) for cluster in clusters])
    reduced = xyz @ scaling.T
    searches = {
        "round": nearest_points(xyz, xyz[positions], starts, count),
        "anisotropic": nearest_points(reduced, reduced[positions], starts, count),
        "sparse": nearest_points(reduced, reduced[positions], starts // _SPARSER, count),
    }
    candidates = []
    for members in np.split(np.arange(len(positions)), np.cumsum([len(cluster) for cluster in clusters])[:-1]):
        # Every member's nearest comes before any member's second nearest, and the searches take turns.
        ranked = {name: _first_distinct(found[members].T.ravel(), 2 * count) for name, found in searches.items()}
        turns = np.concatenate([np.arange(len(found)) / _SEARCH_SHARES[name] for name, found in ranked.items()])
        candidates.append(np.concatenate(list(ranked.values()))[np.argsort(turns, kind="stable")])
    return candidates


def _first_distinct(positions: np.ndarray, count: int) -> np.ndarray:
    distinct = dict.fromkeys(positions[positions >= 0].tolist())
    return np.array(list(distinct)[:count], dtype=np.int64)
