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
def test_search_takes_what_a_walk_through_the_sorted_list_takes(seed, count, per_octant, per_hole):
    random = np.random.default_rng(seed)
    points = random.integers(-6, 7, (count, 3)).astype(float)  # whole numbers, so that many distances tie
    marks, holes = random.integers(1, 4, count), random.integers(0, 9, count)
    squares, octants, expected = (points**2).sum(axis=1), (points >= 0) @ [1, 2, 4], []
    for point in np.argsort(squares, kind="stable"):
        has_room = (octants[expected] == octants[point]).sum() < per_octant
        if (
            marks[point] & 2
            and squares[point] <= 49
            and has_room
            and (holes[expected] == holes[point]).sum() < per_hole
        ):
            expected.append(point)
    found = np.empty(12, dtype=np.int64)
    taken = add_nearest(
        build_index(points, marks, holes),
        np.zeros(3),
        SearchRule(7.0, 2, UNLIMITED, per_octant, per_hole, NO_EXCLUSION, NO_EXCLUSION),
        found,
        0,
    )
    assert found[:taken].tolist() == expected[:12]


def test_search_adds_to_what_it_has_without_repeats():
    index, found = build_index(np.arange(30.0)[:, None] * [1, 0, 0]), np.array([2, 20, -1, -1, -1])
    add_nearest(
        index,
        np.zeros(3),
        SearchRule(np.inf, ANY_VARIABLE, UNLIMITED, UNLIMITED, UNLIMITED, NO_EXCLUSION, NO_EXCLUSION),
        found,
        2,
    )
    assert found.tolist() == [2, 20, 0, 1, 3]


def test_only_earlier_points_are_found():
    points = np.random.default_rng(0).uniform(size=(200, 3))
    for point, found in enumerate(earlier_neighbours(points, 5)):
        nearest = np.argsort(np.linalg.norm(points[:point] - points[point], axis=1))[:5]
        assert found.tolist() == [*nearest, *[-1] * (5 - len(nearest))]
