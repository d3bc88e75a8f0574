"""The k-d tree search, against brute force."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from orevista.core.geometry.neighbour_search import (
    ANY_VARIABLE,
    NO_EXCLUSION,
    UNLIMITED,
    SearchRule,
    add_nearest,
    build_index,
    earlier_neighbours,
)


@given(st.integers(0, 999), st.integers(1, 300), st.sampled_from([2, UNLIMITED]), st.sampled_from([3, UNLIMITED]))
def test_the_search_equals_a_scan_of_the_points_by_distance(seed, count, per_octant, per_hole):
    random = np.random.default_rng(seed)
    points = random.integers(-6, 7, (count, 3)).astype(float)  # whole numbers, so that many distances tie
    variable_masks = random.integers(1, 4, count)
    holes = random.integers(0, 9, count)
    squared_distances = (points**2).sum(axis=1)
    octants = (points >= 0) @ [1, 2, 4]
    expected = []
    for point in np.argsort(squared_distances, kind="stable"):
        eligible = variable_masks[point] & 2 and squared_distances[point] <= 49
        octant_open = (octants[expected] == octants[point]).sum() < per_octant
        hole_open = (holes[expected] == holes[point]).sum() < per_hole
        if eligible and octant_open and hole_open:
            expected.append(point)

    rule = SearchRule(7.0, 2, UNLIMITED, per_octant, per_hole, NO_EXCLUSION, NO_EXCLUSION)
    neighbours = np.empty(12, dtype=np.int64)
    taken = add_nearest(build_index(points, variable_masks, holes), np.zeros(3), rule, neighbours, 0)
    assert neighbours[:taken].tolist() == expected[:12]


def test_the_search_extends_a_neighbourhood_without_repeats():
    index = build_index(np.arange(30.0)[:, None] * [1, 0, 0])
    rule = SearchRule(np.inf, ANY_VARIABLE, UNLIMITED, UNLIMITED, UNLIMITED, NO_EXCLUSION, NO_EXCLUSION)
    neighbours = np.array([2, 20, -1, -1, -1])
    add_nearest(index, np.zeros(3), rule, neighbours, 2)
    assert neighbours.tolist() == [2, 20, 0, 1, 3]


def test_only_earlier_points_are_found():
    points = np.random.default_rng(0).uniform(size=(200, 3))
    for point, neighbours in enumerate(earlier_neighbours(points, 5)):
        nearest = np.argsort(np.linalg.norm(points[:point] - points[point], axis=1))[:5]
        assert neighbours.tolist() == [*nearest, *[-1] * (5 - len(nearest))]
