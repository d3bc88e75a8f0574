"""Imputing missing values, against the exact distribution and against values that were removed."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import orevista as ov
from support import oracle
from support.builders import cloud, gaussian_samples, model_of

WINDARLING = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "windarling" / "study.py"))
TWO_SCALES = [
    ("spherical", [[0.9, 0.2], [0.2, 0.1]], 4, (0, 0, 0)),
    ("spherical", [[0.1, -0.2], [-0.2, 0.9]], 30, (0, 0, 0)),
]


def test_imputation_follows_the_exact_conditional_distribution():
    structures = [("nugget", [[0.2, 0.1], [0.1, 0.2]]), ("spherical", [[0.8, -0.6], [-0.6, 0.8]], 90, (0, 0, 0))]
    samples = gaussian_samples(structures, 14)
    count = 40_000
    samples["A"][:4] = samples["B"][9:] = np.nan
    drawn = samples.ore.impute(["A", "B"], model=model_of(["A", "B"], structures), transform="none", realizations=count)
    values = np.column_stack([samples["A"], samples["B"]])
    mean, covariance = oracle.conditional_distribution(structures, samples.points, values, samples.points[:, None])
    draws = np.vstack([drawn["A_sim"], drawn["B_sim"]])
    missing = np.isnan(values.T.ravel())
    assert (draws[~missing] == values.T.ravel()[~missing, None].astype(np.float32)).all()
    # All variances are below 1, so these are 4.5 standard errors or more.
    assert draws.mean(axis=1) == pytest.approx(mean, abs=4.5 / count**0.5)
    assert np.cov(draws) == pytest.approx(covariance, abs=4.5 * (2 / count) ** 0.5)


def test_samples_at_one_location_complete_each_other():
    samples = cloud([[0, 0, 0], [0, 0, 0], [9, 0, 0], [0, 9, 0]], A=[1, np.nan, 2, 3], B=[np.nan, 4, 5, 6])
    with pytest.warns(ov.DataWarning, match="Merged 2 samples"):
        drawn = samples.ore.impute(["A", "B"], realizations=2)
    assert drawn["A_sim"][1].tolist() == [1, 1]
    assert drawn["B_sim"][0].tolist() == [4, 4]


def assert_intervals_cover(samples, names, percents):
    """Remove a third of the first variable and impute it: central intervals hold the truth as often as they claim."""
    held = WINDARLING["imputed_coverage"](samples, names[0], names)
    for percent in percents:
        error = np.sqrt(percent * (100 - percent) / (samples.n_points // 3))
        assert held[percent] == pytest.approx(percent, abs=3.5 * error)


def test_imputed_intervals_have_their_nominal_coverage_with_a_fitted_model():
    samples = gaussian_samples([("nugget", [[0.2, 0.1], [0.1, 0.2]]), *TWO_SCALES])
    samples["A"] = np.exp(samples["A"])
    assert_intervals_cover(samples, ["A", "B"], (50, 80, 90))


def test_imputed_intervals_have_their_nominal_coverage_at_windarling(data):
    """Its errors have heavier tails than Gaussian ones, so only a wide interval is exact, as the manual says."""
    samples = ov.read_samples(data / "windarling" / "windarling.csv")
    assert_intervals_cover(samples, ["Al2O3", "Fe", "SiO2", "LOI"], (90,))
