"""The steps of fitting a linear model of coregionalization, against known answers."""

from dataclasses import replace

import numpy as np
import pytest

import orevista as ov
from orevista.core.data.samples import Samples
from orevista.core.variography.lmc_fit.least_squares.candidate_likelihood import VecchiaLikelihood
from orevista.core.variography.lmc_fit.least_squares.ranges import fit_ranges
from orevista.core.variography.lmc_fit.least_squares.sills import fit_sills
from orevista.core.variography.lmc_fit.least_squares.target_variograms import target_variograms
from support import oracle
from support.builders import model_of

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


@pytest.mark.slow
@pytest.mark.parametrize("structures", [NESTED, ZONAL], ids=["nested", "zonal"])
def test_the_model_is_recovered_from_noise_free_variograms(structures):
    xyz = np.random.default_rng(0).uniform(0, 250, (2500, 3))
    values = oracle.draw(structures, xyz, seed=0)
    truth = model_of(["A", "B"], structures)
    experimental = target_variograms(Samples(xyz, ("A", "B"), values, np.ones_like(values)), unit_variance=True)
    terms = [(None, np.eye(3))]  # the nugget
    terms += [(structure.shape, structure.scaling.T @ structure.scaling) for structure in truth.ranged]
    curves = {
        pair: replace(
            curve,
            values=sum(sill[pair] * curve.response(*term) for sill, term in zip(truth.sills, terms, strict=True)),
            total=truth.sills.sum(axis=0)[pair],
        )
        for pair, curve in experimental.curves.items()
    }
    noise_free = replace(experimental, curves=curves)

    fitted = fit_ranges(noise_free, None)
    sills = fit_sills(noise_free, fitted)
    model = ov.Model(["A", "B"], [replace(structure, sill=sill) for structure, sill in zip(fitted, sills, strict=True)])
    lags = np.random.default_rng(1).normal(size=(500, 3)) * np.geomspace(3, 60, 500)[:, None]
    assert model.variogram(lags) == pytest.approx(truth.variogram(lags), abs=0.02)  # angles are whole degrees
    assert any(np.inf in structure.ranges for structure in model.ranged) == (structures is ZONAL)


def test_the_likelihood_of_a_few_samples_is_exact():
    structures = [("nugget", 0.3), ("exponential", 0.7, (5, 3, 2), (10, 0, 0))]
    xyz = np.random.default_rng(0).uniform(0, 4, (9, 3))
    values = oracle.draw(structures, xyz, seed=0)[:, 0]
    covariance = oracle.covariance(structures, xyz, xyz)
    weights = np.linalg.solve(covariance[:-1, :-1], covariance[:-1, -1])
    variance = 1 - weights @ covariance[:-1, -1]
    expected = -((values[-1] - weights @ values[:-1]) ** 2 / variance + np.log(variance)) / 2
    likelihood = VecchiaLikelihood(xyz[None], values[None])
    actual = likelihood.log_likelihood(model_of(["A"], structures).structures, np.array([0.3, 0.7]))
    assert actual == pytest.approx(expected, abs=1e-3)
