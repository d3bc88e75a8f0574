"""The Hermite anamorphosis, against gstlearn."""

import json

import numpy as np
import pandas as pd
import pytest

from orevista.core.transforms.anamorphosis import Anamorphosis, hermite_coefficients


def test_hermite_coefficients_and_r_agree_with_gstlearn(data):
    reference = json.loads((data / "gstlearn_reference" / "walker_hermite.json").read_text())
    grades = np.sort(pd.read_csv(data / "walker_lake" / "exhaustive.csv").query("X % 10 == 5 and Y % 10 == 5")["V"])
    # Five digits of the largest, which is the mean.
    assert hermite_coefficients(grades, np.ones(780), 30) == pytest.approx(reference["psi"], abs=1e-5 * grades.mean())
    bounded = Anamorphosis.fit(grades, np.ones(780))
    assert bounded.mean == pytest.approx(grades.mean(), rel=1e-12)
    assert (np.diff(bounded.grades) >= 0).all()
    assert (bounded.grades[0], bounded.grades[-1]) == pytest.approx((grades[0], grades[-1]))
    # Bounding changes the variance by under 0.5%, and r by about half of that.
    assert bounded.support_coefficient(reference["block_variance"]) == pytest.approx(reference["r"], abs=0.0025)
