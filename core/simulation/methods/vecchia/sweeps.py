"""Products with a Vecchia factor and with its transpose, each in one sweep over the nodes.

Values are (nodes, K, batch), and a batch of realizations fills one vector. Variables are taken two at a time, so that
they share each load of a parent.
"""

from typing import Any

import numpy as np

from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.simd import VECTOR_BYTES, add_product, broadcast, lane_count, load_all, prefetch, store_all
from orevista.core.simulation.methods.vecchia.factor import VecchiaFactor

_NODES_AHEAD = 3  # whose parents are prefetched, since they lie all over memory


def batch_width(dtype: Any) -> int:
    """How many realizations are swept together."""
    return VECTOR_BYTES // np.dtype(dtype).itemsize


@kernel
def forward_sweep(factor: VecchiaFactor, source: np.ndarray, out: np.ndarray) -> None:
    """Make each node the weighted sum of its parents and itself. In place, that turns white noise into a field."""
    parents = factor.parents
    weights = factor.weights
    variables = len(factor.variables)
    node_column = parents.shape[1]
    values = source.reshape(-1, lane_count(source))
    results = out.reshape(-1, lane_count(source))
    for row in range(len(parents)):
        node = (factor.first_node + row) * variables
        pattern = np.uint64(factor.pattern_of[row])
        upcoming = np.uint64(min(row + _NODES_AHEAD, len(parents) - 1))
        for k in range(0, variables, 2):
            total = next_total = spare = next_spare = broadcast(values, 0)
            for column in range(np.uint64(node_column)):
                parent = max(parents[np.uint64(row), column], 0) * variables
                for j in range(variables):
                    prefetch(values, parents[upcoming, column] * variables + j, 0)
                    of_parent = load_all(values, parent + j, 0)
                    # Two sums take turns, so that neither waits for its last addition.
                    total, spare = spare, add_product(total, of_parent, weights[pattern, k, column, j])
                    if k + 1 < variables:
                        weight = weights[pattern, k + 1, column, j]
                        next_total, next_spare = next_spare, add_product(next_total, of_parent, weight)
            for variable in range(k, min(k + 2, variables)):
                total = add_product(total, spare, 1)
                for j in range(variable + 1):
                    weight = weights[pattern, variable, node_column, j]
                    total = add_product(total, load_all(values, node + j, 0), weight)
                store_all(results, node + variable, 0, total)
                total, spare = next_total, next_spare


@kernel
def transposed_sweep(factor: VecchiaFactor, source: np.ndarray, out: np.ndarray) -> None:
    """The transpose of `forward_sweep`, from the last node to the first. It adds to `out`, and zeroes `source`."""
    parents = factor.parents
    weights = factor.weights
    variables = len(factor.variables)
    node_column = parents.shape[1]
    values = source.reshape(-1, lane_count(source))
    results = out.reshape(-1, lane_count(source))
    for row in range(len(parents) - 1, -1, -1):
        node = (factor.first_node + row) * variables
        pattern = np.uint64(factor.pattern_of[row])
        upcoming = np.uint64(max(row - _NODES_AHEAD, 0))
        for k in range((variables - 1) // 2 * 2, -1, -2):
            own = next_own = zeros = broadcast(values, 0)
            for variable in range(min(k + 1, variables - 1), k - 1, -1):
                own, next_own = load_all(values, node + variable, 0), own
                store_all(values, node + variable, 0, zeros)
                for j in range(variable + 1):
                    weight = weights[pattern, variable, node_column, j]
                    store_all(results, node + j, 0, add_product(load_all(results, node + j, 0), own, weight))
            for column in range(np.uint64(node_column)):
                parent = max(parents[np.uint64(row), column], 0) * variables
                for j in range(variables):
                    prefetch(results, parents[upcoming, column] * variables + j, 0)
                    total = add_product(load_all(results, parent + j, 0), own, weights[pattern, k, column, j])
                    if k + 1 < variables:
                        total = add_product(total, next_own, weights[pattern, k + 1, column, j])
                    store_all(results, parent + j, 0, total)
