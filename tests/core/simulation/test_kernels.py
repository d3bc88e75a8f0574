"""The hot loops compile to vector instructions, and equal their plain versions."""

import numpy as np
import pytest

from orevista.core.simulation.gaussian import block_points
from orevista.core.simulation.grades import back_transform
from orevista.core.simulation.methods.vecchia import sweeps


def test_the_way_back_is_linear_interpolation():
    knots = np.linspace(-6.5, 6.5, 16385)
    scores = np.random.default_rng(0).normal(0, 2, (2, 1, 30, 50)).astype(np.float32)
    expected = np.interp(scores, knots, np.exp(knots / 2))
    back_transform._look_up(np.exp(knots / 2)[None].astype(np.float32), scores)
    assert scores == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize(("known", "points", "realizations"), [(0, 1, 1), (3, 7, 21), (8, 20, 32)])
def test_adding_up_causes_is_a_matrix_product(known, points, realizations):
    effects, causes = (
        np.random.default_rng(n).normal(size=(known + points + 1, n)).astype(np.float32) for n in (points, realizations)
    )
    effects[known:-1], causes[-1] = np.triu(effects[known:-1]), 1
    block_points._add_up(effects, causes, known, out := np.empty((points, realizations), np.float32))
    assert out == pytest.approx(effects.T @ causes, abs=1e-5)


@pytest.mark.parametrize("count", [1, 3])
def test_sweeps_are_products_with_a_triangular_inverse(count):
    nodes, generator = 9, np.random.default_rng(0)
    parents = np.array([[generator.integers(n) if n else -1 for _ in range(2)] for n in range(nodes)], dtype=np.int32)
    weights = generator.normal(0, 0.4, (nodes, count, 3, count))
    weights[0, :, :2], weights[:, :, 2] = 0, np.tril(weights[:, :, 2])
    links = np.zeros((nodes, count, nodes, count))
    for node, slot in np.ndindex(nodes, 3):
        links[node, :, node if slot == 2 else parents[node, slot]] += weights[node, :, slot]
    links = links.reshape(nodes * count, -1)
    root = np.linalg.solve(np.eye(len(links)) - np.tril(links, -1), np.diag(links.diagonal()))
    factor, noise = (
        sweeps.VecchiaFactor.of(0, parents, np.arange(nodes), weights),
        generator.normal(size=(nodes, count, 16)),
    )
    for sweep, matrix in ((sweeps.gather, root), (sweeps.scatter, root.T)):
        sweep(factor, state := noise.copy(), state)
        assert state.reshape(len(root), -1) == pytest.approx(matrix @ noise.reshape(len(root), -1))
