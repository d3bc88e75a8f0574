"""Products with a sparse triangular factor, for a batch of realizations that the registers hold."""

from typing import NamedTuple

import numpy as np

from orevista.core.compiled import kernel
from orevista.core.lanes import LANES, less, load, plus, store_all, zeros

BATCH = 2 * LANES


class Factor(NamedTuple):
    """Each of some nodes of K variables, as a weighted sum of earlier nodes and of itself."""

    first: int  # the node of the first row
    parents: np.ndarray  # (nodes, m), padded with -1
    pattern_of: np.ndarray  # (nodes,)
    weights: np.ndarray  # (patterns, K, m + 1, K), with the node itself last


@kernel
def gather(factor: Factor, source: np.ndarray, out: np.ndarray) -> None:
    """From first to last, on (nodes, K, BATCH). In place, that turns white noise into correlated values."""
    parents, variables = factor.parents, source.shape[1]
    values, results = source.reshape(-1, BATCH), out.reshape(-1, BATCH)
    for row in range(len(parents)):
        node, pattern = factor.first + row, factor.pattern_of[row]
        for k in range(variables):
            a = b = c = d = zeros()
            weights = factor.weights[pattern, k]
            for slot in range(parents.shape[1] + 1):
                parent = max(parents[row, slot], 0) if slot < parents.shape[1] else node
                for j in range(variables):
                    weight = weights[np.uint64(slot), np.uint64(j)]
                    # Two sums take turns, since each must wait for its own last term.
                    a, c = c, less(a, load(values, parent * variables + j, 0), -weight)
                    b, d = d, less(b, load(values, parent * variables + j, LANES), -weight)
            store_all(results, node * variables + k, 0, plus(a, c))
            store_all(results, node * variables + k, LANES, plus(b, d))


@kernel
def scatter(factor: Factor, source: np.ndarray, out: np.ndarray) -> None:
    """The transpose of `gather`, which uses up `source`, and adds to `out`."""
    parents, variables = factor.parents, source.shape[1]
    values, results = source.reshape(-1, BATCH), out.reshape(-1, BATCH)
    for row in range(len(parents) - 1, -1, -1):
        node, pattern = factor.first + row, factor.pattern_of[row]
        for k in range(variables - 1, -1, -1):
            own, weights = node * variables + k, factor.weights[pattern, k]
            a, b = load(values, own, 0), load(values, own, LANES)
            store_all(values, own, 0, zeros())
            store_all(values, own, LANES, zeros())
            for slot in range(parents.shape[1] + 1):
                parent = max(parents[row, slot], 0) if slot < parents.shape[1] else node
                for j in range(variables):
                    weight, other = weights[np.uint64(slot), np.uint64(j)], parent * variables + j
                    store_all(results, other, 0, less(load(results, other, 0), a, -weight))
                    store_all(results, other, LANES, less(load(results, other, LANES), b, -weight))
