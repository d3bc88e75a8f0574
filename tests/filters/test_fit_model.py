from dataclasses import replace

import numpy as np
import pytest

import orevista as ov
from orevista.core.data.samples import Samples
from orevista.core.geometry.angles import unit_vector
from orevista.core.variography.lmc_fit.likelihood import VecchiaLikelihood
from orevista.core.variography.lmc_fit.ranges import fit_ranges
from orevista.core.variography.lmc_fit.sills import fit_sills
from orevista.core.variography.lmc_fit.target_variograms import target_variograms
from support import oracle
from support.builders import UTM, cloud, deposit, grid, model_of

NESTED = [
    ("nugget", [[0.1, 0.0], [0.0, 0.2]]),
    ("spherical", [[0.5, -0.3], [-0.3, 0.3]], (40, 20, 10), (30, 0, 0)),
    ("spherical", [[0.4, -0.1], [-0.1, 0.5]], (120, 60, 90), (120, -20, 0)),
]
ZONAL = [
    ("nugget", [[0.1, 0.0], [0.0, 0.2]]),
    ("spherical", [[0.6, 0.3], [0.3, 0.4]], (40, 40, 40), (0, 0, 0)),
    ("spherical", [[0.3, 0.1], [0.1, 0.4]], (np.inf, np.inf, 30), (0, 0, 0)),
]


@pytest.mark.parametrize("structures", [NESTED, ZONAL], ids=["nested", "zonal"])
def test_variograms_without_noise_give_their_model_back(structures):
    xyz = np.random.default_rng(0).uniform(0, 250, (2500, 3))
    values, truth = oracle.draw(structures, xyz, seed=0), model_of(["A", "B"], structures)
    evidence = target_variograms(Samples(xyz, ("A", "B"), values, np.ones_like(values)), unit_variance=True)
    terms = [(None, np.eye(3)), *((s.shape, s.scaling.T @ s.scaling) for s in truth.ranged)]
    curves = {
        key: replace(
            curve,
            values=sum(sill[key] * curve.response(*term) for sill, term in zip(truth.sills, terms, strict=True)),
            total=truth.sills.sum(axis=0)[key],
        )
        for key, curve in evidence.curves.items()
    }
    evidence = replace(evidence, curves=curves)
    shaped = fit_ranges(evidence, None)
    model = ov.Model(
        ["A", "B"], [replace(s, sill=sill) for s, sill in zip(shaped, fit_sills(evidence, shaped), strict=True)]
    )
    lags = np.random.default_rng(1).normal(size=(500, 3)) * np.geomspace(3, 60, 500)[:, None]
    assert model.variogram(lags) == pytest.approx(truth.variogram(lags), abs=0.02)  # angles are whole degrees
    assert any(np.inf in s.ranges for s in model.ranged) == (structures is ZONAL)


def test_anisotropy_and_negative_correlation_are_found_in_a_field():
    structures = [("nugget", [[0.1, 0], [0, 0.1]]), ("spherical", [[0.9, -0.7], [-0.7, 0.9]], (60, 20, 20), (60, 0, 0))]
    xyz = np.random.default_rng(0).uniform(0, [400, 400, 0], (2500, 3))
    first, second = oracle.draw(structures, xyz, seed=1).T
    model = cloud(xyz, A=np.exp(first), B=second**3).ore.fit_model(["A", "B"])
    lags = np.array([unit_vector(azimuth, 0) * distance for azimuth in (60, 150) for distance in (5, 15, 40)])
    error = np.sqrt(2 / (400**2 / (np.pi / 5 * 60 * 20)))  # of a variance, from this many areas of influence
    assert model.variogram(lags) == pytest.approx(model_of(["A", "B"], structures).variogram(lags), abs=2 * error)
    assert model.space == "gaussian"
    assert model.sills.sum(axis=0).diagonal() == pytest.approx(1)


def test_the_likelihood_of_a_few_samples_is_the_exact_one():
    structures, xyz = (
        [("nugget", 0.3), ("exponential", 0.7, (5, 3, 2), (10, 0, 0))],
        np.random.default_rng(0).uniform(0, 4, (9, 3)),
    )
    values, matrix = oracle.draw(structures, xyz, seed=0)[:, 0], oracle.covariance(structures, xyz, xyz)
    weights = np.linalg.solve(matrix[:-1, :-1], matrix[:-1, -1])
    variance = 1 - weights @ matrix[:-1, -1]
    expected = -((values[-1] - weights @ values[:-1]) ** 2 / variance + np.log(variance)) / 2
    found = VecchiaLikelihood(xyz[None], values[None]).log_likelihood(
        model_of(["A"], structures).structures, np.array([0.3, 0.7])
    )
    assert found == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("seed", range(4))
def test_sills_are_valid_for_any_data(seed):
    random = np.random.default_rng(seed)
    values = random.lognormal(size=(60, 4)) @ random.normal(size=(4, 4)) * [1, 1e4, 1e-3, 1]
    values[random.uniform(size=values.shape) < 0.3] = np.nan
    samples = cloud(random.uniform(0, 100, (60, 3)), **dict(zip("ABCD", values.T, strict=True)))
    model = samples.ore.fit_model(list("ABCD"), space="grades", weights=False)
    deviations = np.nanstd(values, axis=0)
    assert np.linalg.eigvalsh(model.sills / np.outer(deviations, deviations)).min() > -1e-9
    assert model.sills.sum(axis=0).diagonal() == pytest.approx(deviations**2)
    assert model.space == "grades"


def test_what_the_user_fixes_stays_fixed():
    template = [
        ov.Nugget([[0.25, 0], [0, None]]),
        ov.Exponential(ranges=(None, 33.3, np.inf), angles=(12.5, 0, 0)),
        ov.Cubic(ranges=(80, 40, 20), angles=(None, 0, 0)),
    ]
    nugget, exponential, cubic = deposit(300).ore.fit_model(["CU", "AU"], structures=template).structures
    assert nugget.sill[0].tolist() == [0.25, 0]
    assert (exponential.ranges[1:], exponential.angles) == ((33.3, np.inf), (12.5, 0, 0))
    assert (cubic.ranges, cubic.angles[1:]) == ((80, 40, 20), (0, 0))
    assert (nugget.sill + exponential.sill + cubic.sill).diagonal() == pytest.approx(1, abs=0.01)


def test_a_variable_that_is_twice_another_fits_and_simulates():
    samples = deposit()
    samples["CU"] = samples["CU"] + np.linspace(0, 1e-3, 150)  # no ties, which each variable would break in its own way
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


def test_domains_and_independent_variables_get_models_of_their_own():
    samples = deposit(300)
    samples["zone"] = np.where(samples.points[:, 0] < 50, "west", "east")
    models = samples.ore.fit_model(["CU", "AU"], domain="zone", joint="independent")
    assert sorted(models) == ["east", "west"]
    assert not models["east"].sills[:, 0, 1].any()
    assert models["east"].select(["AU"]) == samples.extract_points(samples["zone"] == "east").ore.fit_model("AU")


def test_too_little_to_go_on_is_said():
    with pytest.warns(ov.DataWarning, match="2 samples, too few"):
        cloud([[0, 0, 0], [5, 0, 0]], A=[1, 2]).ore.fit_model("A")
    with pytest.raises(ov.InputError, match="no two different values"):
        cloud(np.eye(3), A=[1, 1, 1]).ore.fit_model("A")
