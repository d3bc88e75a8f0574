"""The distribution of SMU grades in a panel, under the discrete Gaussian model."""

import numpy as np
import pytest

from orevista.core.kriging.estimator import Estimates
from orevista.core.recoverable.change_of_support import ChangeOfSupport
from orevista.core.recoverable.panels import Panels
from orevista.core.recoverable.smu_distribution import SLOPE, panel_distributions
from orevista.core.transforms.anamorphosis import SCORE_GRID, Anamorphosis


@pytest.mark.parametrize(
    ("s", "rho_v", "c_v", "expected"),
    [(0.8, 1, 0.7, (0.78520, 0.56353, 0.44034, 0.72536)), (0.76, 0.95, 0.66, (0.72032, 0.58890, 0.44419, 0.73480))],
)
def test_two_lognormal_variables_follow_their_closed_form(s, rho_v, c_v, expected):
    """The expected c, tonnes and contents agree with four million Monte Carlo draws."""
    means = np.array([0.5, 1.2])
    sigmas = np.array([0.8, 1.0])
    r = np.array([0.8, 0.75])  # the support coefficients of the SMUs
    panel_r = np.array([0.55, 0.5])  # and of the panels' estimates
    anamorphoses = [
        Anamorphosis(mean * np.exp(sigma * SCORE_GRID - sigma**2 / 2))
        for mean, sigma in zip(means, sigmas, strict=True)
    ]
    variances = np.array([anamorphosis.variance for anamorphosis in anamorphoses])
    support = ChangeOfSupport(("A", "B"), anamorphoses, None, variances, np.zeros(2), r, s, r * [rho_v, c_v])
    log_covariances = np.outer(sigmas * panel_r, sigmas * panel_r) * [[1, 0.6], [0.6, 1]]
    covariances = np.outer(means, means) * np.expm1(log_covariances)
    estimates = Estimates(np.array([[0.6, 1.0]]), variances[None], covariances.diagonal()[None], covariances[None])

    distributions = panel_distributions(support, estimates, informed=rho_v < 1)
    panels = Panels([support], distributions[:, None], np.zeros((1, 1), int), np.ones(1, bool))
    fractions, contents = panels.recovered(np.array([0.5]))
    c = distributions[0, SLOPE, 1] / np.sqrt(r[1] ** 2 - panel_r[1] ** 2)
    # Curves are straight over steps of 0.075 in u, which is out by step² / 8 × their curvature of 0.25.
    assert (c, *fractions[0], *contents[0, :, 0]) == pytest.approx(expected, abs=2e-4)
