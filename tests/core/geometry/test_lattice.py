"""Grids that are never listed behave as the same blocks do in a list."""

import numpy as np
import pytest

from orevista.core.geometry import lattice


@pytest.mark.parametrize("share", [1, 0.4])
def test_unlisted_blocks_are_found_like_listed_ones(monkeypatch, share):
    monkeypatch.setattr(lattice, "_BLOCKS_AT_ONCE", 16)
    random = np.random.default_rng(0)
    first, shape = np.array([-2, 3, 1]), np.array([7, 5, 6])
    cubes = lattice.Lattice.rotated((0, 0, 0), (1, 1, 1), 0)
    rows = np.flatnonzero(random.uniform(size=shape.prod()) < share)
    grid = lattice.Grid(cubes, first, shape)
    unlisted, listed = grid.take(rows), lattice.Blocks(cubes, (lattice.grid_indices(shape) + first)[rows])
    wanted = random.integers(-4, 10, (50, 8, 3))
    assert np.array_equal(unlisted.rows_of(wanted), listed.rows_of(wanted))
    assert np.array_equal(unlisted.bounds, listed.bounds)
    assert np.array_equal(unlisted.map_indices(lambda some: some), listed.indices)
    assert np.array_equal(unlisted.take(np.arange(3, 60, 2)).indices, listed.indices[3:60:2])
    assert not len(grid._indices)
