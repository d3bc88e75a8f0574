"""The Cholesky solver for kriging systems, against LAPACK."""

import numpy as np
import pytest
from scipy import linalg

from orevista.core.runtime.cholesky import back_substitute, factor_upper


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5, 7, 8, 9, 31, 50])
@pytest.mark.parametrize("right_hand_sides", [0, 1, 11, 20])
def test_the_factor_and_the_weights_equal_lapacks(order, right_hand_sides):
    random = np.random.default_rng(order)
    root = random.normal(size=(order, 2 * order + 3))
    right = random.normal(size=(order, right_hand_sides))
    left = root @ root.T
    matrix = np.hstack([np.where(np.tri(order, k=-1), np.nan, left), right])  # the lower triangle must not be read
    assert factor_upper(matrix)
    assert np.triu(matrix[:, :order]) == pytest.approx(linalg.cholesky(left), abs=1e-11)
    back_substitute(matrix, 0, order)
    assert matrix[:, order:] == pytest.approx(linalg.solve(left, right), abs=1e-11)


@pytest.mark.parametrize("row", range(7))
@pytest.mark.parametrize("value", [0, -1, np.nan])
def test_a_matrix_that_is_not_positive_definite_is_reported(row, value):
    assert not factor_upper(np.diag(np.where(np.arange(7) == row, value, 1.0)))
