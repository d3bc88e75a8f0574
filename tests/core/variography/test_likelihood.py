"""Vecchia's likelihood and its posterior, against dense algebra and quadrature."""

import numpy as np
import pytest
from scipy import stats

import orevista as ov
from orevista.core.data.samples import Samples
from orevista.core.variography.lmc_fit.likelihood.evaluation import Coregionalization, Likelihood
from orevista.core.variography.lmc_fit.likelihood.groups import form_groups
from orevista.core.variography.lmc_fit.likelihood.inference import ModelInference
from support import oracle
from support.builders import model_of

STRUCTURES = [
    ("nugget", [[0.2, 0.05], [0.05, 0.1]]),
    ("exponential", [[0.3, -0.2], [-0.2, 0.4]], (30, 20, 10), (30, -20, 10)),
    ("spherical", [[0.5, 0.3], [0.3, 0.5]], (80, 50, 40), (100, 0, 0)),
]


def drawn_samples(count, structures=STRUCTURES, missing=0.2):
    random = np.random.default_rng(count)
    xyz = np.round(random.uniform(0, [100, 100, 40], (count, 3)), 3)
    values = oracle.draw(structures, xyz, seed=1)
    values[random.uniform(size=count) < missing, 1:] = np.nan
    return Samples(xyz, ("A", "B")[: values.shape[1]], values, np.where(np.isnan(values), np.nan, 1.0))


def dense_covariance(samples, model):
    blocks = model.covariance(samples.xyz[:, None] - samples.xyz)
    measured = samples.measured.ravel()
    return blocks.swapaxes(1, 2).reshape(len(measured), -1)[np.ix_(measured, measured)]


def test_one_group_has_the_exact_likelihood():
    samples = drawn_samples(30)
    model = model_of(["A", "B"], STRUCTURES)
    likelihood = Likelihood.from_groups(samples, form_groups(samples, np.eye(3)), np.zeros((30, 0)))
    values = samples.values[samples.measured]
    expected = stats.multivariate_normal(cov=dense_covariance(samples, model)).logpdf(values)
    found = likelihood.terms(Coregionalization.from_structures(model.structures))[:, 0].sum()
    assert found - len(values) / 2 * np.log(2 * np.pi) == pytest.approx(expected, abs=1e-3)  # for the jitter


@pytest.mark.parametrize("count", [200, 20_000])
def test_no_sample_is_predicted_twice_and_the_cost_hardly_grows(count):
    xyz = np.random.default_rng(0).uniform(0, 100, (count, 3))
    groups = form_groups(Samples(xyz, ("A",), np.ones((count, 1)), np.ones((count, 1))), np.eye(3))
    members = [rows[:size] for rows, size in zip(groups.rows, groups.sizes, strict=True)]
    predicted = np.concatenate([rows[first:] for rows, first in zip(members, groups.neighbour_counts, strict=True)])
    assert all(len(set(rows)) == len(rows) for rows in members)
    assert len(set(predicted)) == len(predicted)
    assert len(predicted) == count if count == 200 else len(predicted) < count / 4


@pytest.mark.parametrize(
    "structures",
    [None, [ov.Nugget(), ov.Gaussian(), ov.Cubic(ranges=(None, 30, np.inf), angles=(20, 0, 0))]],
)
def test_the_gradient_is_that_of_the_cost(structures):
    posterior, mode = ModelInference.fitted(drawn_samples(150), "gaussian", structures, False, True).solution
    parameters = mode + 0.2
    steps = 1e-4 * np.eye(len(mode))
    differences = [posterior.cost(parameters + step)[0] - posterior.cost(parameters - step)[0] for step in steps]
    assert posterior.cost(parameters)[1] == pytest.approx(np.array(differences) / 2e-4, abs=2e-3)


def test_draws_have_the_posterior_that_quadrature_gives():
    samples = drawn_samples(40, [("nugget", 0.3), ("exponential", 0.7, (40, 40, 40), (0, 0, 0))])
    structures = [ov.Nugget(0.3), ov.Exponential(0.7, ranges=(None, 40, 40))]
    posterior, mode = ModelInference.fitted(samples, "gaussian", structures, False, True).solution
    grid = np.linspace(-6, 6, 241)
    costs = np.array([posterior.cost(np.array([value]))[0] for value in grid])
    density = np.exp(costs.min() - costs)
    mean = np.average(grid, weights=density)
    deviation = np.sqrt(np.average((grid - mean) ** 2, weights=density))

    draws = posterior.draws(mode, 600, "test")[:, 0]
    error = deviation / np.sqrt(600 / 2)  # successive draws are a little correlated
    assert draws.mean() == pytest.approx(mean, abs=4 * error)
    assert draws.std() == pytest.approx(deviation, abs=4 * error / np.sqrt(2))


def test_the_drift_is_that_of_generalised_least_squares():
    samples = drawn_samples(30)
    model = model_of(["A", "B"], STRUCTURES)
    means, covariance = ModelInference(model, samples).drift_distribution(model)
    design = np.tile(np.eye(2), (30, 1))[samples.measured.ravel()]
    weighted = np.linalg.solve(dense_covariance(samples, model), design)
    expected_covariance = np.linalg.inv(design.T @ weighted + np.eye(2))  # with the prior about the samples' means
    residuals = (samples.values - samples.means)[samples.measured]
    assert covariance == pytest.approx(expected_covariance, rel=1e-3)
    assert means[:, 0] == pytest.approx(samples.means + expected_covariance @ weighted.T @ residuals, abs=1e-4)
