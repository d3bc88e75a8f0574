"""Products with a sparse triangular factor, for a batch of realizations that two vectors hold."""

from typing import Any, NamedTuple

import numpy as np

from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.simd import VECTOR_BYTES, add_product, broadcast, lane_count, load_all, store_all


class VecchiaFactor(NamedTuple):
    """Each of some nodes of K variables, as a weighted sum of earlier nodes and of itself."""

    first: int  # the node of the first row
    parents: np.ndarray  # (nodes, m)
    pattern_of: np.ndarray  # (nodes,)
    weights: np.ndarray  # (patterns, K, m + 1, K), with the node itself last
    kinds: tuple[int, ...]  # 0 to K - 1, so that K is known when the loops are compiled

    @classmethod
    def of(cls, first: int, parents: np.ndarray, pattern_of: np.ndarray, weights: np.ndarray) -> "VecchiaFactor":
        """`parents` are padded with -1, where the weights are 0."""
        return cls(first, np.maximum(parents, 0), pattern_of, weights, tuple(range(weights.shape[1])))

    def to(self, precision: Any) -> "VecchiaFactor":
        return self._replace(weights=self.weights.astype(precision, copy=False))


def batch(precision: Any) -> int:
    """How many realizations are swept together."""
    return 2 * VECTOR_BYTES // np.dtype(precision).itemsize


@kernel
def gather(factor: VecchiaFactor, source: np.ndarray, out: np.ndarray) -> None:
    """From first to last, on (nodes, K, batch). In place, that turns white noise into correlated values."""
    parents, weights, count, half = factor.parents, factor.weights, len(factor.kinds), lane_count(source)
    values, results = source.reshape(-1, 2 * half), out.reshape(-1, 2 * half)
    for row in range(len(parents)):
        node, pattern, own = (factor.first + row) * count, np.uint64(factor.pattern_of[row]), parents.shape[1]
        for k in range(0, count, 2):  # two variables share each load
            a = b = c = d = broadcast(values, 0)
            for slot in range(np.uint64(own)):
                for j in range(count):
                    parent = parents[np.uint64(row), slot] * count + j
                    left, right = load_all(values, parent, 0), load_all(values, parent, half)
                    a, b = (
                        add_product(a, left, weights[pattern, k, slot, j]),
                        add_product(b, right, weights[pattern, k, slot, j]),
                    )
                    if k + 1 < count:
                        weight = weights[pattern, k + 1, slot, j]
                        c, d = add_product(c, left, weight), add_product(d, right, weight)
            for kind in range(k, min(k + 2, count)):
                for j in range(kind + 1):
                    weight = weights[pattern, kind, own, j]
                    a, b = (
                        add_product(a, load_all(values, node + j, 0), weight),
                        add_product(b, load_all(values, node + j, half), weight),
                    )
                store_all(results, node + kind, 0, a)
                store_all(results, node + kind, half, b)
                a, b = c, d


@kernel
def scatter(factor: VecchiaFactor, source: np.ndarray, out: np.ndarray) -> None:
    """The transpose of `gather`, which uses up `source`, and adds to `out`."""
    parents, weights, count, half = factor.parents, factor.weights, len(factor.kinds), lane_count(source)
    values, results = source.reshape(-1, 2 * half), out.reshape(-1, 2 * half)
    for row in range(len(parents) - 1, -1, -1):
        node, pattern, own = (factor.first + row) * count, np.uint64(factor.pattern_of[row]), parents.shape[1]
        for k in range((count - 1) // 2 * 2, -1, -2):
            a = b = c = d = broadcast(values, 0)
            for kind in range(min(k + 1, count - 1), k - 1, -1):
                a, b, c, d = load_all(values, node + kind, 0), load_all(values, node + kind, half), a, b
                store_all(values, node + kind, 0, broadcast(values, 0))
                store_all(values, node + kind, half, broadcast(values, 0))
                for j in range(kind + 1):
                    weight = weights[pattern, kind, own, j]
                    store_all(results, node + j, 0, add_product(load_all(results, node + j, 0), a, weight))
                    store_all(results, node + j, half, add_product(load_all(results, node + j, half), b, weight))
            for slot in range(np.uint64(own)):
                for j in range(count):
                    parent, weight = parents[np.uint64(row), slot] * count + j, weights[pattern, k, slot, j]
                    left, right = (
                        add_product(load_all(results, parent, 0), a, weight),
                        add_product(load_all(results, parent, half), b, weight),
                    )
                    if k + 1 < count:
                        weight = weights[pattern, k + 1, slot, j]
                        left, right = add_product(left, c, weight), add_product(right, d, weight)
                    store_all(results, parent, 0, left)
                    store_all(results, parent, half, right)
