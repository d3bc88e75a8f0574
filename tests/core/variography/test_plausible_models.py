"""The choice of a few models to stand for all the plausible ones."""

import numpy as np

from orevista.core.variography.lmc_fit.likelihood.plausible_models import representative_rows


def test_on_a_line_the_representatives_are_the_middles_of_equal_classes():
    values = np.random.default_rng(0).exponential(size=20)
    chosen = representative_rows(values[:, None], 4)
    assert np.sort(values[chosen]).tolist() == np.sort(values)[[2, 7, 12, 17]].tolist()


def test_the_mean_of_the_representatives_is_nearer_to_that_of_all_than_a_random_choice_gives():
    """Four of twenty, chosen at random, have a mean whose error has the variance (1 - 4/20) / 4 in each dimension."""
    sets = np.random.default_rng(0).standard_normal((50, 20, 3))
    errors = [points[representative_rows(points, 4)].mean(axis=0) - points.mean(axis=0) for points in sets]
    assert np.mean(np.square(errors)) < 0.2 / 2


def test_repeated_draws_and_a_choice_of_all_end_the_search():
    assert len(set(representative_rows(np.zeros((20, 3)), 10))) == 10
    assert representative_rows(np.eye(3), 3) == [0, 1, 2]


def test_rounding_does_not_choose_between_repeated_draws():
    """Or a seed would give other realizations in ParaView, whose libraries round differently."""
    rng = np.random.default_rng(0)
    for _ in range(30):
        points = rng.standard_normal((20, 3))
        rounded_otherwise = points + 1e-8 * rng.standard_normal(points.shape)
        draws = np.sort(rng.integers(20, size=20))
        assert representative_rows(points[draws], 10) == representative_rows(rounded_otherwise[draws], 10)
