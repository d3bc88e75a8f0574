"""Azimuths, dips and the axes of anisotropy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from orevista.core.geometry.angles import angles_from_axes, axes_from_angles, unit_vector


def test_azimuth_90_points_east_and_negative_dip_points_down():
    assert unit_vector(90, 0) == pytest.approx([1, 0, 0])
    assert unit_vector(0, -90) == pytest.approx([0, 0, -1])


def test_axes_follow_gslib():
    major, semi_major, _ = axes_from_angles((30, -20, 40))
    assert major == pytest.approx([0.4698, 0.8138, -0.3420], abs=1e-4)
    assert abs(semi_major @ [-0.5535, 0.5734, 0.6040]) == pytest.approx(1, abs=1e-4)


@given(st.floats(0, 360), st.floats(-89, 89), st.floats(-180, 180))
def test_axes_survive_a_round_trip_through_their_angles(azimuth, dip, rake):
    axes = axes_from_angles((azimuth, dip, rake))
    recovered = axes_from_angles(angles_from_axes(*axes[:2]))
    assert np.abs(recovered @ axes.T) == pytest.approx(np.eye(3), abs=1e-7)
