"""Every estimator notices samples that are not where the blocks are."""

import re

import numpy as np
import pytest

import orevista as ov
from support.builders import UTM, cloud, deposit, grid

ESTIMATORS = {
    "krige": lambda blocks, samples: blocks.ore.krige(samples, "CU"),
    "uniform_conditioning": lambda blocks, samples: blocks.ore.uniform_conditioning(samples, "CU", smu=(10, 10, 10)),
    "simulate": lambda blocks, samples: blocks.ore.simulate(samples, "CU", realizations=2, parameter_uncertainty=False),
}
SEAM_MODEL = ov.Model(["CU"], [ov.Nugget(0.1), ov.Spherical(0.9, 120)])


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize(
    ("move", "message"),
    [
        (lambda xyz: xyz[:, [1, 0, 2]], "100% of 100 blocks lie beyond .* x and y seem to be swapped"),
        (lambda xyz: xyz + np.array([10_000, 0, 0]), "100% of 100 blocks lie beyond .* is 9,9.. away"),
        (lambda xyz: xyz * [1, 1, 0], "All the samples are at z = 0"),
        (lambda xyz: np.vstack([[-999, xyz[0, 1], 5], xyz[1:]]), "looks like a dummy location"),
        (lambda xyz: (xyz - UTM) * [1e-4, 1e-4, 1] + [121.4, -30.7, 0], "look like degrees"),
    ],
)
def test_misplaced_samples_are_warned_of(estimator, move, message):
    samples = deposit(80, shift=UTM)
    samples.points = move(np.array(samples.points))
    with pytest.warns(ov.DataWarning) as caught:
        ESTIMATORS[estimator](grid(UTM), samples)
    assert any(re.search(message, str(warning.message)) for warning in caught)


def seam(elevation):
    x, y = 25 + 50.0 * np.indices((5, 5)).reshape(2, -1)
    return cloud(np.column_stack([x, y, elevation(x, y)]), CU=1 + x // 50)


ELEVATIONS = [lambda x, y: 0.4 * x, lambda x, y: 300 + 0 * x, lambda x, y: 300 + 20 * np.sin(x / 70) * np.cos(y / 90)]


@pytest.mark.parametrize("elevation", ELEVATIONS)
def test_with_flat_blocks_a_seams_elevation_does_not_count(elevation):
    blocks = ov.block_grid(corner=(0, 0), size=(50, 50), shape=(5, 5))
    level = seam(lambda x, y: 0 * x)
    for call, array, options in [("krige", "CU_est", {}), ("simulate", "CU_sim", {"realizations": 3})]:
        results = [getattr(blocks.ore, call)(s, "CU", model=SEAM_MODEL, **options) for s in (seam(elevation), level)]
        np.testing.assert_allclose(results[0][array], results[1][array], rtol=1e-6)


@pytest.mark.parametrize("elevation", ELEVATIONS)
def test_samples_off_a_layer_of_blocks_are_warned_of(elevation):
    blocks = ov.block_grid(corner=(0, 0, -1), size=(50, 50, 2), shape=(5, 5, 1))
    with pytest.warns(ov.DataWarning) as caught:
        blocks.ore.krige(seam(elevation), "CU", model=SEAM_MODEL)
    assert "off the plane" in str(caught[0].message)


def test_a_slice_through_holes_keeps_their_elevations():
    xyz = np.array([(x, y, z) for x in (10, 40) for y in (10, 40) for z in range(-20, 21, 2)])
    blocks = ov.block_grid(corner=(0, 0), size=(25, 25), shape=(2, 2))
    kriged = blocks.ore.krige(cloud(xyz, CU=1.0 + xyz[:, 2] ** 2), "CU", model=SEAM_MODEL, max_samples=8)
    assert kriged["CU_est"].max() < 1 + 8**2
