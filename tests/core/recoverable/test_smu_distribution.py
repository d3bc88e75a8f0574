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
    means, sigmas, r, known = np.array([[0.5, 1.2], [0.8, 1.0], [0.8, 0.75], [0.55, 0.5]])
    anamorphoses = [
        Anamorphosis(m * np.exp(sigma * SCORE_GRID - sigma**2 / 2)) for m, sigma in zip(means, sigmas, strict=True)
    ]
    variances = np.array([each.variance for each in anamorphoses])
    support = ChangeOfSupport(("A", "B"), anamorphoses, None, variances, 0 * variances, r, s, r * [rho_v, c_v])
    covariances = np.outer(means, means) * np.expm1(np.outer(sigmas * known, sigmas * known) * [[1, 0.6], [0.6, 1]])
    estimates = Estimates(np.array([[0.6, 1.0]]), variances[None], covariances.diagonal()[None], covariances[None])
    laws = panel_distributions(support, estimates, informed=rho_v < 1)
    fractions, contents = Panels([support], laws[:, None], np.zeros((1, 1), int), np.ones(1, bool)).recovered(
        np.array([0.5])
    )
    c = laws[0, SLOPE, 1] / np.sqrt(r[1] ** 2 - known[1] ** 2)
    # Curves are straight over steps of 0.075 in u, which is out by step² / 8 × their curvature of 0.25.
    assert (c, *fractions[0], *contents[0, :, 0]) == pytest.approx(expected, abs=2e-4)
