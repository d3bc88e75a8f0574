"""Realizations against distributions that are known exactly."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import orevista as ov
from support import oracle
from support.builders import UTM, cloud, deposit, grid, model_of

pytestmark = pytest.mark.filterwarnings("ignore::orevista.DataWarning")

STRUCTURES = [
    ("nugget", [[0.15, -0.05], [-0.05, 0.1]]),
    ("exponential", [[0.35, -0.3], [-0.3, 0.5]], (40, 15, 8), (70, -25, 15)),
    ("spherical", [[0.5, -0.35], [-0.35, 0.4]], (30, 90, 20), (150, 10, -40)),
]
REALIZATIONS = 40_000
# The covariance is exact for any number of lines, and a hundred are Gaussian enough for these errors.
TURNING_BANDS = {"method": "turning_bands", "lines": 100}
METHODS = [{"method": "sequential"}, TURNING_BANDS, {"method": "global"}]


def assert_moments_match(draws, mean, covariance):
    """Every mean and covariance is within its sampling error, at a significance level of 1 in 10,000 in all."""
    variances = covariance.diagonal()
    limit = stats.norm.isf(1e-4 / 2 / covariance.size)
    assert (np.abs(draws.mean(axis=1) - mean) <= limit * np.sqrt(variances / REALIZATIONS)).all()
    errors = np.sqrt((np.outer(variances, variances) + covariance**2) / REALIZATIONS)
    assert (np.abs(np.cov(draws) - covariance) <= limit * errors).all()


def assert_exact_distribution(structures, size, shape, discretization, kriging="simple", isotopic=False, **options):
    """Simulate a rotated grid at UTM coordinates, with one sample on a point and a unique neighbourhood."""
    corner = UTM + np.array([0, 0, 300])
    azimuth = 35
    points = oracle.block_points(corner, size, shape, azimuth, discretization)
    xyz = np.vstack([points[4, 1], corner + np.random.default_rng(0).uniform([-5, -25, -3], [45, 30, 15], (24, 3))])
    values = oracle.draw(structures, xyz, seed=1)
    if kriging == "ordinary":
        values += [4, -2]  # means that the simulation is not told
    if not isotopic:
        values[1:8, 0] = values[12:, 1] = values[0, 1] = np.nan
    sims = ov.block_grid(corner=corner, size=size, shape=shape, azimuth=azimuth).ore.simulate(
        cloud(xyz, A=values[:, 0], B=values[:, 1]),
        ["A", "B"],
        model=model_of(["A", "B"], structures),
        transform="none",
        kriging=kriging,
        discretization=discretization,
        max_samples=100,
        max_blocks=100,
        realizations=REALIZATIONS,
        **options,
    )
    if options.get("joint") == "independent":
        structures = [(name, sill * np.eye(2), *geometry) for name, sill, *geometry in structures]
    mean, covariance = oracle.conditional_distribution(structures, xyz, values, points, ordinary=kriging == "ordinary")
    assert_moments_match(np.vstack([sims["A_sim"], sims["B_sim"]]).astype(float), mean, covariance)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("kriging", "joint", "size", "shape", "discretization"),
    [
        ("simple", "lmc", (12, 10, 6), (3, 3, 2), (3, 2, 2)),
        ("ordinary", "lmc", (12, 10, 6), (3, 3, 2), (3, 1, 1)),
        ("simple", "independent", (12, 10, 6), (3, 2, 2), (2, 2, 2)),
        ("simple", "lmc", (4, 30, 0), (12, 1, 1), (2, 3, 1)),
    ],
)
def test_block_means_follow_the_exact_conditional_distribution(method, kriging, joint, size, shape, discretization):
    assert_exact_distribution(STRUCTURES, size, shape, discretization, kriging, joint=joint, **method)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("structures", "isotopic", "kriging"),
    [(STRUCTURES[1:], True, "simple"), (STRUCTURES[::2], False, "simple"), (STRUCTURES[1:], False, "ordinary")],
)
def test_maf_of_two_structures_follows_the_distribution_of_the_full_model(method, structures, isotopic, kriging):
    assert_exact_distribution(structures, (12, 10, 6), (3, 2, 2), (2, 2, 1), kriging, isotopic, joint="maf", **method)


def test_pca_of_one_structure_follows_the_distribution_of_the_full_model():
    assert_exact_distribution(STRUCTURES[1:2], (12, 10, 6), (3, 2, 2), (2, 2, 1), joint="pca")


@pytest.mark.slow
@pytest.mark.parametrize("structure_type", ["spherical", "exponential", "gaussian", "cubic"])
@pytest.mark.parametrize("ranges", [(30, 12, 8), (np.inf, np.inf, 9)])
def test_turning_bands_have_the_covariance_of_every_structure(structure_type, ranges):
    structures = [(structure_type, 1.0, ranges, (25, -30, 50))]
    geometry = {"corner": (0, 0, 0), "size": (2, 5, 3), "shape": (8, 2, 2)}
    sims = ov.block_grid(**geometry).ore.simulate(
        cloud(np.zeros((0, 3)), A=[]),
        "A",
        model=model_of(["A"], structures),
        transform="none",
        discretization=(1, 1, 1),
        realizations=REALIZATIONS,
        **TURNING_BANDS,
    )
    centres = oracle.block_points(**geometry, azimuth=0, discretization=(1, 1, 1))[:, 0]
    assert_moments_match(sims["A_sim"].astype(float), 0, oracle.covariance(structures, centres, centres))


def test_grades_are_averaged_after_the_back_transform():
    """Far from lognormal samples, a block has the lognormal's mean and its variance at block support."""
    scores = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    samples = cloud(1e4 + np.arange(20_000.0)[:, None] * [1, 0, 0], A=np.exp(0.5 * scores))
    structures = [("nugget", 0.3), ("spherical", 0.7, (25, 25, 25), (0, 0, 0))]
    with pytest.warns(ov.DataWarning, match="beyond the reach of every sample"):
        sims = grid(shape=(1, 1, 1)).ore.simulate(
            samples, "A", model=model_of(["A"], structures), weights=False, realizations=REALIZATIONS
        )
    (points,) = oracle.block_points(0, (20, 20, 10), (1, 1, 1), 0, (5, 5, 2))
    mean = np.exp(0.125)
    variance = mean**2 * np.expm1(0.25 * oracle.covariance(structures, points, points)).mean()
    grades = sims["A_sim"].ravel().astype(float)
    assert abs(grades.mean() - mean) < 4 * np.sqrt(variance / REALIZATIONS)
    assert abs(grades.var() - variance) < 4 * ((grades - mean) ** 2).std() / np.sqrt(REALIZATIONS)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("joint", ["lmc", "maf", "pca"])
def test_negative_correlation_survives_a_moving_neighbourhood(method, joint):
    model = ov.Model(["A", "B"], [ov.Spherical([[1, -0.8], [-0.8, 1]], 10)])
    blocks = ov.block_grid(corner=(0, 0), size=(4, 4), shape=(50, 50))
    sims = blocks.ore.simulate(
        cloud(np.zeros((0, 3)), A=[], B=[]),
        ["A", "B"],
        model=model,
        transform="none",
        realizations=20,
        joint=joint,
        **method,
    )
    error = (1 - 0.8**2) / np.sqrt(20 * 20**2)  # each square range holds at least one independent value
    assert np.corrcoef(sims["A_sim"].ravel(), sims["B_sim"].ravel())[0, 1] == pytest.approx(-0.8, abs=4 * error)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("joint", ["lmc", "maf", "ppmt"])
def test_every_measured_value_is_honoured_when_sampling_is_unequal(method, joint):
    blocks = grid(UTM, azimuth=20, shape=(6, 6, 4))
    rows = np.random.default_rng(0).permutation(144)[:100]
    source = deposit(100)
    gold = np.where(np.arange(100) < 40, source["AU"], np.nan)
    samples = cloud(blocks.cell_centers().points[rows], CU=source["CU"], AU=gold)
    sims = blocks.ore.simulate(samples, ["CU", "AU"], discretization=(1, 1, 1), realizations=10, joint=joint, **method)
    assert (sims["CU_sim"][rows] == source["CU"].astype(np.float32)[:, None]).all()
    assert (sims["AU_sim"][rows[:40]] == gold[:40].astype(np.float32)[:, None]).all()
    assert sims["AU_sim"][rows[40:]].std(axis=1).min() > 0


def test_walker_lake_holds_its_truth(data):
    exhaustive = pd.read_csv(data / "walker_lake" / "exhaustive.csv").sort_values(["Y", "X"])
    truth = exhaustive["V"].to_numpy().reshape(30, 10, 26, 10).mean(axis=(1, 3)).ravel()
    blocks = ov.block_grid(corner=(0.5, 0.5, -0.5), size=(10, 10, 1), shape=(26, 30, 1))
    sims = blocks.ore.simulate(ov.read_samples(data / "walker_lake" / "sample.csv"), ["V"]).ore.summarize()
    assert 0.82 <= np.mean((sims["V_p05"] <= truth) & (truth <= sims["V_p95"])) <= 0.97
    assert sims["V_mean"].mean() == pytest.approx(truth.mean(), rel=0.08)
    curves = sims.ore.grade_tonnage("V", cutoffs=np.quantile(truth, [0.25, 0.5, 0.75, 0.9]), density=1)
    fractions = curves.groupby("cutoff")["tonnes"].mean() / (260 * 300)
    assert fractions.to_numpy() == pytest.approx([0.75, 0.5, 0.25, 0.1], abs=0.06)
