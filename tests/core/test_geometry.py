import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from orevista.core.geometry.angles import angles_from_axes, axes_from_angles, unit_vector
from orevista.core.geometry.neighbour_search import (
    ANY_VARIABLE,
    NO_EXCLUSION,
    UNLIMITED,
    SearchRule,
    add_nearest,
    build_index,
    earlier_neighbours,
)
from orevista.core.geometry.spacing import close_spacing, wide_spacing


def test_azimuth_90_points_east_and_negative_dip_points_down():
    assert unit_vector(90, 0) == pytest.approx([1, 0, 0])
    assert unit_vector(0, -90) == pytest.approx([0, 0, -1])


def test_axes_follow_gslib():
    major, semi_major, _ = axes_from_angles((30, -20, 40))
    assert major == pytest.approx([0.4698, 0.8138, -0.3420], abs=1e-4)
    assert abs(semi_major @ [-0.5535, 0.5734, 0.6040]) == pytest.approx(1, abs=1e-4)


@given(st.floats(0, 360), st.floats(-89, 89), st.floats(-180, 180))
def test_angles_name_the_axes_that_they_came_from(azimuth, dip, turn):
    axes = axes_from_angles((azimuth, dip, turn))
    assert np.abs(axes_from_angles(angles_from_axes(*axes[:2])) @ axes.T) == pytest.approx(np.eye(3), abs=1e-7)


def test_spacings_of_holes_on_a_square_pattern():
    xyz = np.array([(x, y, z) for x in range(0, 1001, 100) for y in range(0, 1001, 100) for z in range(0, 200, 2)])
    assert close_spacing(xyz) == 2
    assert 100 <= wide_spacing(xyz.astype(float)) <= 115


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
