"""The vectorised kernels of simulation, against the same arithmetic in NumPy."""

import numpy as np
import pytest

from orevista.core.runtime.simd import PANEL_ROWS
from orevista.core.simulation.gaussian import block_points
from orevista.core.simulation.grades import back_transform
from orevista.core.simulation.methods.vecchia import sweeps
from orevista.core.simulation.methods.vecchia.factor import VecchiaFactor


def test_the_back_transform_is_linear_interpolation():
    knots = np.linspace(-6.5, 6.5, 16385)
    scores = np.random.default_rng(0).normal(0, 2, (2, 1, 30, 50)).astype(np.float32)
    expected = np.interp(scores, knots, np.exp(knots / 2))
    back_transform.interpolate_tables(back_transform.with_slopes(np.exp(knots / 2)[None]), scores)
    assert scores == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("conditioning", "points", "realizations"), [(0, 1, 1), (3, 7, 21), (8, 20, 32)])
def test_the_weighted_sum_of_predictors_is_a_matrix_product(conditioning, points, realizations):
    rows = conditioning + points + 1  # the conditioning values, the points' noise and a constant
    weights = np.random.default_rng(points).normal(size=(rows, points)).astype(np.float32)
    weights[conditioning:-1] = np.triu(weights[conditioning:-1])
    predictors = np.random.default_rng(realizations).normal(size=(rows, realizations)).astype(np.float32)
    predictors[-1] = 1
    out = np.empty((points, realizations), np.float32)
    block_points.combine_predictors(np.pad(weights, [(0, 0), (0, -points % PANEL_ROWS)]), predictors, conditioning, out)
    assert out == pytest.approx(weights.T @ predictors, abs=1e-5)


@pytest.mark.parametrize("variables", [1, 3])
def test_sweeps_are_products_with_a_triangular_inverse(variables):
    nodes = 9
    random = np.random.default_rng(0)
    parents = np.array([[random.integers(n) if n else -1 for _ in range(2)] for n in range(nodes)], dtype=np.int32)
    weights = random.normal(0, 0.4, (nodes, variables, 3, variables))  # on two parents, and on the node itself
    weights[0, :, :2] = 0
    weights[:, :, 2] = np.tril(weights[:, :, 2])

    dense = np.zeros((nodes, variables, nodes, variables))
    for node, slot in np.ndindex(nodes, 3):
        dense[node, :, node if slot == 2 else parents[node, slot]] += weights[node, :, slot]
    dense = dense.reshape(nodes * variables, -1)
    root = np.linalg.solve(np.eye(len(dense)) - np.tril(dense, -1), np.diag(dense.diagonal()))

    factor = VecchiaFactor.of(0, parents, np.arange(nodes), weights)
    noise = random.normal(size=(nodes, variables, sweeps.batch_width(float)))
    for sweep, matrix in ((sweeps.forward_sweep, root), (sweeps.transposed_sweep, root.T)):
        state = noise.copy()
        sweep(factor, state, state)
        assert state.reshape(len(root), -1) == pytest.approx(matrix @ noise.reshape(len(root), -1))
