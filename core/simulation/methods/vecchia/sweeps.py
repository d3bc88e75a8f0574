"""Products with a Vecchia factor and with its transpose, each in one sweep over the nodes.

Values are (nodes, K, batch). A batch of realizations fills two vector registers, here called `left` and `right`.
Variables are taken two at a time, so that they share each load of a parent.
"""

from typing import Any

import numpy as np

from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.simd import VECTOR_BYTES, add_product, broadcast, lane_count, load_all, store_all
from orevista.core.simulation.methods.vecchia.factor import VecchiaFactor

BATCH_BYTES = 2 * VECTOR_BYTES


def batch_width(dtype: Any) -> int:
    """How many realizations are swept together."""
    return BATCH_BYTES // np.dtype(dtype).itemsize


@kernel
def forward_sweep(factor: VecchiaFactor, source: np.ndarray, out: np.ndarray) -> None:
    """Make each node the weighted sum of its parents and itself. In place, that turns white noise into a field."""
    parents = factor.parents
    weights = factor.weights
    variables = len(factor.variables)
    node_column = parents.shape[1]
    half = lane_count(source)
    values = source.reshape(-1, 2 * half)
    results = out.reshape(-1, 2 * half)
    for row in range(len(parents)):
        node = (factor.first_node + row) * variables
        pattern = np.uint64(factor.pattern_of[row])
        for k in range(0, variables, 2):
            left_sum = right_sum = next_left_sum = next_right_sum = broadcast(values, 0)
            for column in range(np.uint64(node_column)):
                for j in range(variables):
                    parent = parents[np.uint64(row), column] * variables + j
                    left = load_all(values, parent, 0)
                    right = load_all(values, parent, half)
                    weight = weights[pattern, k, column, j]
                    left_sum = add_product(left_sum, left, weight)
                    right_sum = add_product(right_sum, right, weight)
                    if k + 1 < variables:
                        weight = weights[pattern, k + 1, column, j]
                        next_left_sum = add_product(next_left_sum, left, weight)
                        next_right_sum = add_product(next_right_sum, right, weight)
            for variable in range(k, min(k + 2, variables)):
                for j in range(variable + 1):
                    weight = weights[pattern, variable, node_column, j]
                    left_sum = add_product(left_sum, load_all(values, node + j, 0), weight)
                    right_sum = add_product(right_sum, load_all(values, node + j, half), weight)
                store_all(results, node + variable, 0, left_sum)
                store_all(results, node + variable, half, right_sum)
                left_sum, right_sum = next_left_sum, next_right_sum


@kernel
def transposed_sweep(factor: VecchiaFactor, source: np.ndarray, out: np.ndarray) -> None:
    """The transpose of `forward_sweep`, from the last node to the first. It adds to `out`, and zeroes `source`."""
    parents = factor.parents
    weights = factor.weights
    variables = len(factor.variables)
    node_column = parents.shape[1]
    half = lane_count(source)
    values = source.reshape(-1, 2 * half)
    results = out.reshape(-1, 2 * half)
    for row in range(len(parents) - 1, -1, -1):
        node = (factor.first_node + row) * variables
        pattern = np.uint64(factor.pattern_of[row])
        for k in range((variables - 1) // 2 * 2, -1, -2):
            zeros = broadcast(values, 0)
            left = right = next_left = next_right = zeros
            for variable in range(min(k + 1, variables - 1), k - 1, -1):
                next_left, next_right = left, right
                left = load_all(values, node + variable, 0)
                right = load_all(values, node + variable, half)
                store_all(values, node + variable, 0, zeros)
                store_all(values, node + variable, half, zeros)
                for j in range(variable + 1):
                    weight = weights[pattern, variable, node_column, j]
                    store_all(results, node + j, 0, add_product(load_all(results, node + j, 0), left, weight))
                    store_all(results, node + j, half, add_product(load_all(results, node + j, half), right, weight))
            for column in range(np.uint64(node_column)):
                for j in range(variables):
                    parent = parents[np.uint64(row), column] * variables + j
                    weight = weights[pattern, k, column, j]
                    left_sum = add_product(load_all(results, parent, 0), left, weight)
                    right_sum = add_product(load_all(results, parent, half), right, weight)
                    if k + 1 < variables:
                        weight = weights[pattern, k + 1, column, j]
                        left_sum = add_product(left_sum, next_left, weight)
                        right_sum = add_product(right_sum, next_right, weight)
                    store_all(results, parent, 0, left_sum)
                    store_all(results, parent, half, right_sum)
