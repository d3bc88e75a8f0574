"""The global change of support, against the lognormal's closed form."""

import numpy as np
import pytest
from scipy.stats import norm

import orevista as ov
from support import oracle
from support.builders import cloud


def test_the_table_and_the_global_curves_of_a_lognormal_follow_their_closed_form():
    grades = np.exp(0.6 * norm.ppf((np.arange(20_000) + 0.5) / 20_000) - 0.18)
    samples = cloud(np.random.default_rng(0).uniform(0, 99, (20_000, 3)), A=grades)
    sill = 0.45
    model = ov.Model("A", [ov.Nugget(0.1), ov.Spherical(sill - 0.1, 40)])
    options = {"smu": (10, 10, 10), "model": model, "weights": False}

    (row,) = samples.ore.change_of_support("A", **options).itertuples()
    (points,) = oracle.block_points(0, (10, 10, 10), (1, 1, 1), 0, (5, 5, 2))
    block_covariance = oracle.covariance([("spherical", sill - 0.1, 40, (0, 0, 0))], points, points).mean()
    assert row.gamma_vv == pytest.approx(sill - block_covariance)
    assert row.block_variance == pytest.approx(grades.var() - row.gamma_vv, rel=2e-3)  # the samples lack the far tail
    block_sigma = np.sqrt(np.log1p(row.block_variance))
    assert row.r == pytest.approx(block_sigma / 0.6, abs=2e-3)

    curves = samples.ore.global_curves("A", cutoffs=[0.5, 1, 2], **options)
    scores = np.log(curves["cutoff"].to_numpy()) / block_sigma + block_sigma / 2
    expected = norm.sf([scores, scores - block_sigma])
    assert pytest.approx(expected, abs=2e-3) == curves[["ore_fraction", "A_content"]].to_numpy().T
