"""The normal-score table."""

import numpy as np
import pytest

from orevista.core.transforms.normal_scores import NormalScores


def test_the_back_transform_is_monotone_exact_at_the_data_and_within_its_tails():
    grades = np.array([0.5, 1, 1, 2, 7])
    transform = NormalScores.fit(grades, np.array([1.0, 2, 1, 1, 3]), tails=(0, 10))
    assert transform.back(transform.scores) == pytest.approx(grades)
    assert transform.back(transform.forward(grades)) == pytest.approx(grades)
    curve = transform.back(np.linspace(-9, 9, 2001))
    assert (np.diff(curve) >= 0).all()
    assert curve[[0, -1]] == pytest.approx([0, 10])
