"""Simulation under locally varying axes, against dense algebra on the unfolded ground."""

import numpy as np
import pytest

import orevista as ov
from support import oracle
from support.builders import cloud, model_of

ALONG_THE_MAJOR_AXIS = (0, 0, 0)
STRUCTURES = [
    ("nugget", [[0.05, 0.02], [0.02, 0.1]]),
    ("exponential", [[0.35, 0.1], [0.1, 0.4]], (60, 20, 30), ALONG_THE_MAJOR_AXIS),
    ("spherical", [[0.6, 0.4], [0.4, 0.5]], (180, 40, 60), ALONG_THE_MAJOR_AXIS),
]
NAMES = ["A", "B"]
SIZE, SHAPE, DISCRETIZATION = (10, 10, 10), (26, 26, 2), (2, 2, 1)
CORNER = (-130, -130, 0)
RADII = (85, 125)


def ring_covariance(first, second):
    """Lags are measured round the ring, across it and upwards. The way round is the chord, which keeps it valid."""
    (radii, angles), (other_radii, other_angles) = (
        (np.hypot(*xyz[:, :2].T), np.arctan2(xyz[:, 1], xyz[:, 0])) for xyz in (first, second)
    )
    around = 2 * np.sqrt(radii[:, None] * other_radii) * np.sin((angles[:, None] - other_angles) / 2)
    lags = np.stack([around, radii[:, None] - other_radii, first[:, 2, None] - second[:, 2]], axis=-1)
    return sum(
        np.kron(sill, oracle.SHAPES[shape](np.linalg.norm(lags / (geometry[0] if geometry else 1), axis=-1)))
        for shape, sill, *geometry in STRUCTURES
    )


@pytest.fixture(scope="module")
def ring():
    """The blocks of a ring, and 40 holes into it whose values follow the model."""
    blocks = ov.block_grid(corner=CORNER, size=SIZE, shape=SHAPE)
    radii = np.hypot(*blocks.cell_centers().points[:, :2].T)
    rows = np.flatnonzero((radii > RADII[0]) & (radii < RADII[1]))
    random = np.random.default_rng(0)
    collars = random.uniform(*RADII, 40) * np.exp(2j * np.pi * (np.arange(40) + random.uniform(size=40)) / 40)
    xyz = np.array([(collar.real, collar.imag, z) for collar in collars for z in np.arange(2.0, 20, 4)])
    values = np.linalg.cholesky(ring_covariance(xyz, xyz)) @ random.normal(size=2 * len(xyz))
    points = oracle.block_points(CORNER, SIZE, SHAPE, 0, DISCRETIZATION)[rows]
    samples = cloud(xyz, **dict(zip(NAMES, values.reshape(2, -1), strict=True)))
    return blocks.extract_cells(rows).ore.axes_around(centre=(0, 0)), samples, xyz, values, points


def simulate(blocks, samples, **options):
    defaults = {"model": model_of(NAMES, STRUCTURES), "transform": "none", "discretization": DISCRETIZATION}
    return blocks.ore.simulate(samples, NAMES, **defaults | options)


def exact_distribution(xyz, values, points):
    flat = points.reshape(-1, 3)
    count, per_block = 2 * len(points), points.shape[1]
    prior = ring_covariance(flat, flat).reshape(count, per_block, count, per_block).mean(axis=(1, 3))
    across = ring_covariance(xyz, flat).reshape(-1, count, per_block).mean(axis=2)
    weights = np.linalg.solve(ring_covariance(xyz, xyz), across)
    return weights.T @ values, prior - weights.T @ across


def measures(ring, count=2000, **options):
    """The error of the means, net of sampling; the ratio of the blocks' variances; and that of eight sectors'."""
    blocks, samples, xyz, values, points = ring
    mean, covariance = exact_distribution(xyz, values, points)
    sims = simulate(blocks, samples, realizations=count, **options)
    draws = np.vstack([sims[f"{name}_sim"] for name in NAMES]).astype(float)
    error = np.sqrt(np.mean((draws.mean(axis=1) - mean) ** 2 / covariance.diagonal()) - 1 / count)
    centres = points.mean(axis=1)
    sector_of = np.floor(np.arctan2(centres[:, 1], centres[:, 0]) / (np.pi / 4))
    sectors = np.kron(np.eye(2), sector_of == np.unique(sector_of)[:, None])
    sector_ratio = np.mean((sectors @ draws).var(axis=1) / (sectors @ covariance @ sectors.T).diagonal())
    return error, np.mean(draws.var(axis=1) / covariance.diagonal()), sector_ratio


@pytest.mark.parametrize("method", ["global", "sequential"])
def test_realizations_on_a_ring_have_the_exact_distribution(ring, method):
    """Each of the 16 sectors' variances has a standard error of √(2 / 2000), and they are nearly independent."""
    error, block_ratio, sector_ratio = measures(ring, local_axes=True, method=method)
    assert error < 0.12  # as under fixed axes
    assert block_ratio == pytest.approx(1, abs=0.05)
    assert sector_ratio == pytest.approx(1, abs=0.05)


def test_fixed_axes_miss_the_ring(ring):
    assert measures(ring, count=200)[0] > 0.5


@pytest.mark.parametrize("size", [(10, 10, 5), (10, 10, 0)])
@pytest.mark.parametrize("method", ["global", "sequential"])
def test_axes_that_are_the_same_everywhere_turn_the_model(method, size):
    """With every earlier block and sample for a neighbour, both are exact, and they have the same random numbers."""
    angles = (40, -25, 15)
    blocks = ov.block_grid(corner=(0, 0, 0), size=size, shape=(3, 3, 2 if size[2] else 1), azimuth=20)
    for name, angle in zip(("local_azimuth", "local_dip", "local_turn"), angles, strict=True):
        blocks.cell_data[name] = np.full(blocks.n_cells, angle)
    turned = [(*structure[:3], angles) if structure[2:] else structure for structure in STRUCTURES]
    xyz = blocks.cell_centers().points[:8] + np.random.default_rng(0).uniform(-0.4, 0.4, (8, 3)) * size
    samples = cloud(xyz, **dict(zip(NAMES, oracle.draw(turned, xyz, seed=1).T, strict=True)))
    options = {"method": method, "max_blocks": 40, "realizations": 5}
    local = simulate(blocks, samples, local_axes=True, **options)
    fixed = simulate(blocks, samples, model=model_of(NAMES, turned), **options)
    assert local["B_sim"] == pytest.approx(fixed["B_sim"], abs=0.01)


def test_the_checks_follow_the_axes(ring):
    blocks, samples, _, _, points = ring
    sims = simulate(blocks, samples, local_axes=True, realizations=40)
    assert sims.ore.check(samples)["passed"].all()

    centres = points.mean(axis=1)
    pairs = np.argwhere(np.abs(centres[:, None] + (10, 0, 0) - centres).max(axis=2) < 1e-6)
    gammas = [
        ring_covariance(tail, tail)[:4, :4].mean() - ring_covariance(tail, head)[:4, :4].mean()
        for tail, head in points[pairs]
    ]
    table = sims.ore.check_variograms(samples).query("first == second == 'A' and distance == 10")
    standard_error = np.std(gammas) / np.sqrt(50)  # the check averages over so many pairs
    assert table["model"].iloc[0] == pytest.approx(np.mean(gammas), abs=4 * standard_error)
    assert sims.ore.inspect(samples)["direction"].str.contains("in the local axes").any()


@pytest.mark.parametrize("joint", ["lmc", "maf"])
def test_a_fitted_model_is_longest_round_the_ring(ring, joint):
    blocks, _, xyz, values, _ = ring
    grades = np.exp(values.reshape(2, -1) / 2)
    grades[1, ::7] = np.nan
    samples = cloud(xyz, A=grades[0], B=grades[1])
    options = {"realizations": 12, "discretization": DISCRETIZATION, "joint": joint}
    sims = blocks.ore.simulate(samples, NAMES, local_axes=True, **options)
    assert np.isfinite(sims["A_sim"]).all()
    around, across = sims.ore.model().variogram([(0, 30, 0), (30, 0, 0)])[:, 0, 0]
    assert around < across


def test_a_store_knows_its_axes(ring, tmp_path):
    blocks, samples, *_ = ring
    options = {"local_axes": True, "realizations": 3, "store": tmp_path / "ring.zarr"}
    simulate(blocks, samples, **options)
    with pytest.raises(ov.InputError, match="overwrite"):
        simulate(blocks.ore.axes_around(centre=(5, 0)), samples, **options)


@pytest.mark.parametrize(
    ("options", "message"), [({"method": "turning_bands"}, "cannot follow local_axes"), ({"radius": 90}, "do not turn")]
)
def test_what_cannot_follow_the_axes_is_refused(ring, options, message):
    with pytest.raises(ov.InputError, match=message):
        simulate(*ring[:2], local_axes=True, **options)
