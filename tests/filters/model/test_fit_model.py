"""Fitting a variogram model to samples."""

import numpy as np
import pytest

import orevista as ov
from orevista.core.geometry.angles import unit_vector
from support import oracle
from support.builders import UTM, cloud, deposit, grid, model_of


@pytest.mark.parametrize("method", ["likelihood", "variogram"])
def test_anisotropy_and_negative_correlation_are_found_in_a_field(method):
    structures = [("nugget", [[0.1, 0], [0, 0.1]]), ("spherical", [[0.9, -0.7], [-0.7, 0.9]], (60, 20, 20), (60, 0, 0))]
    xyz = np.random.default_rng(0).uniform(0, [400, 400, 0], (2500, 3))
    first, second = oracle.draw(structures, xyz, seed=1).T
    model = cloud(xyz, A=np.exp(first), B=second**3).ore.fit_model(["A", "B"], method=method)
    lags = np.array([unit_vector(azimuth, 0) * distance for azimuth in (60, 150) for distance in (5, 15, 40)])
    error = np.sqrt(2 / (400**2 / (np.pi / 5 * 60 * 20)))  # of a variance, from this many areas of influence
    assert model.variogram(lags) == pytest.approx(model_of(["A", "B"], structures).variogram(lags), abs=2 * error)
    assert model.space == "gaussian"
    assert model.sills.sum(axis=0).diagonal() == pytest.approx(1, abs=2 * error if method == "likelihood" else 1e-6)
    assert all(list(structure.ranges) == sorted(structure.ranges, reverse=True) for structure in model.ranged)


@pytest.mark.parametrize("method", ["likelihood", "variogram"])
@pytest.mark.parametrize("seed", range(4))
def test_sills_are_valid_for_any_data(seed, method):
    random = np.random.default_rng(seed)
    values = random.lognormal(size=(60, 4)) @ random.normal(size=(4, 4)) * [1, 1e4, 1e-3, 1]
    values[random.uniform(size=values.shape) < 0.3] = np.nan
    samples = cloud(random.uniform(0, 100, (60, 3)), **dict(zip("ABCD", values.T, strict=True)))
    model = samples.ore.fit_model(list("ABCD"), space="grades", weights=False, method=method)
    deviations = np.nanstd(values, axis=0)
    assert np.linalg.eigvalsh(model.sills / np.outer(deviations, deviations)).min() > -1e-9
    error = np.sqrt(2 / (0.7 * len(values)))  # of a variance, even from Gaussian values
    tolerance = 2 * error if method == "likelihood" else 1e-6
    assert model.sills.sum(axis=0).diagonal() == pytest.approx(deviations**2, rel=tolerance)
    assert model.space == "grades"


@pytest.mark.parametrize("method", ["likelihood", "variogram"])
def test_what_the_user_fixes_stays_fixed(method):
    template = [
        ov.Nugget([[0.25, 0], [0, None]]),
        ov.Exponential(ranges=(None, 33.3, np.inf), angles=(12.5, 0, 0)),
        ov.Cubic(ranges=(80, 40, 20), angles=(None, 0, 0)),
    ]
    nugget, exponential, cubic = deposit(300).ore.fit_model(["CU", "AU"], structures=template, method=method).structures
    assert nugget.sill[0].tolist() == [0.25, 0]
    assert (exponential.ranges[1:], exponential.angles) == ((33.3, np.inf), (12.5, 0, 0))
    assert (cubic.ranges, cubic.angles[1:]) == ((80, 40, 20), (0, 0))
    if method == "variogram":  # the likelihood leaves the sill free
        assert (nugget.sill + exponential.sill + cubic.sill).diagonal() == pytest.approx(1, abs=0.01)


def test_a_variable_that_is_twice_another_fits_and_simulates():
    samples = deposit()
    samples["CU"] = samples["CU"] + np.linspace(0, 1e-3, 150)  # no ties, which the variables would break differently
    samples["B"] = 2 * samples["CU"]
    sims = grid().ore.simulate(samples, ["CU", "B"], model=samples.ore.fit_model(["CU", "B"]), realizations=5)
    assert sims["B_sim"] == pytest.approx(2 * sims["CU_sim"], rel=1e-3)


def test_variables_never_sampled_together_are_still_related():
    samples = deposit(800)
    samples["CU"][::2] = samples["AU"][1::2] = np.nan
    with pytest.warns(ov.DataWarning, match="rough guess"):
        assert samples.ore.fit_model(["CU", "AU"]).sills.sum(axis=0)[0, 1] > 0.3


def test_simulate_fits_the_same_model_also_at_utm_coordinates():
    model = deposit().ore.fit_model(["CU", "AU"])
    assert grid(UTM).ore.simulate(deposit(shift=UTM), ["CU", "AU"], realizations=1, seed=5).ore.model() == model


def test_domains_and_independent_variables_get_separate_models():
    samples = deposit(300)
    samples["AU"] += 1e-6 * np.arange(300)  # tied values would be despiked with regard to CU
    samples["zone"] = np.where(samples.points[:, 0] < 50, "west", "east")
    models = samples.ore.fit_model(["CU", "AU"], domain="zone", joint="independent")
    assert sorted(models) == ["east", "west"]
    assert not models["east"].sills[:, 0, 1].any()
    assert models["east"].select(["AU"]) == samples.extract_points(samples["zone"] == "east").ore.fit_model("AU")


def test_too_few_samples_are_warned_of_and_constant_values_refused():
    with pytest.warns(ov.DataWarning, match="2 samples, too few"):
        cloud([[0, 0, 0], [5, 0, 0]], A=[1, 2]).ore.fit_model("A")
    with pytest.raises(ov.InputError, match="no two different values"):
        cloud(np.eye(3), A=[1, 1, 1]).ore.fit_model("A")


def test_the_fit_claims_no_long_range_across_holes_that_are_unrelated():
    """Each hole is continuous over a few metres, and independent of the others, 50 away."""
    depths = np.column_stack([np.zeros((40, 2)), np.arange(40.0)])
    down_a_hole = [("nugget", 0.1), ("exponential", 0.9, (10, 10, 10), (0, 0, 0))]
    xyz = np.vstack([depths + np.array([50 * i, 50 * j, 0]) for i, j in np.ndindex(5, 5)])
    values = np.concatenate([oracle.draw(down_a_hole, depths, seed)[:, 0] for seed in range(25)])
    model = cloud(xyz, A=values).ore.fit_model("A")
    assert model.variogram([[25, 0, 0], [0, 25, 0]]).min() > 0.8
    assert model.variogram([0, 0, 2]).item() == pytest.approx(0.1 + 0.9 * (1 - np.exp(-0.6)), rel=4 * np.sqrt(2 / 1000))
