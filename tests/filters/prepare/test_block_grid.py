"""Defining a grid of blocks, by its corner or around the samples."""

import numpy as np
import pytest

import orevista as ov
from support.builders import cloud, deposit, grid


def test_the_corner_is_the_outer_corner_and_x_runs_fastest():
    centres = ov.block_grid(corner=(0, 0, 0), size=(10, 10, 5), shape=(2, 2, 2)).cell_centers().points
    assert centres[:3].tolist() == [[5, 5, 2.5], [15, 5, 2.5], [5, 15, 2.5]]


def test_the_grid_rotates_clockwise_about_its_corner():
    blocks = ov.block_grid(corner=(1000, 2000, 0), size=(5, 5, 5), shape=(2, 2, 1), azimuth=-90)
    assert blocks.cell_centers().points[:2] == pytest.approx(np.array([[997.5, 2002.5, 2.5], [997.5, 2007.5, 2.5]]))
    model = ov.Model(["A"], [ov.Spherical(1, 4)])
    sims = blocks.ore.simulate(
        cloud([[997.5, 2002.5, 2.5]], A=[2.0]), "A", model=model, transform="none", discretization=(1, 1, 1)
    )
    assert (sims["A_sim"] == 2).all(axis=1).tolist() == [True, False, False, False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": (10, -1, 5)}, r"size is \(10, -1, 5\)"),
        ({"size": (10, 10, 0)}, "Only an axis with one block"),
        ({"shape": (2.5, 2, 2)}, "whole numbers"),
        ({"corner": (0, np.nan, 0)}, "corner is"),
    ],
)
def test_bad_grids_are_refused(options, message):
    with pytest.raises(ov.InputError, match=message):
        grid(**options)


@pytest.mark.parametrize("azimuth", [0, 35])
def test_a_grid_around_samples_holds_them_all_and_no_empty_layer(azimuth):
    samples = deposit(shift=(615850, 5846925.27, 300))
    blocks = samples.ore.grid_around(size=(10, 10, 5), azimuth=azimuth)
    steps = (samples.points - blocks.origin) @ blocks.direction_matrix / blocks.spacing
    assert np.floor(steps.min(axis=0)).tolist() == [0, 0, 0]
    assert np.ceil(steps.max(axis=0)).tolist() == [count - 1 for count in blocks.dimensions]
