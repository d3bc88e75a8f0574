"""The angles of Datamine and Leapfrog."""

import numpy as np
import pytest

import orevista as ov
from orevista.core.geometry.angles import unit_vector


def test_datamines_worked_example():
    """The example is from the manual's page on VARFIT's rotations: -90 about Z, -30 about Y and 180 about X."""
    axes = ov.Spherical(1, (120, 60, 20), (-90, -30, 180), convention="datamine 3-2-1").axes
    expected = unit_vector([0, 90, 180], [-30, 0, -60])
    assert np.abs((axes * expected).sum(axis=1)) == pytest.approx(1)


def test_leapfrogs_pitch_runs_from_the_strike_to_the_dip():
    for pitch, major in ((0, unit_vector(30, 0)), (90, unit_vector(120, -40))):
        axes = ov.Spherical(1, (3, 2, 1), (40, 120, pitch), convention="leapfrog").axes
        assert (abs(axes[0] @ major), abs(axes[2] @ unit_vector(120, 50))) == pytest.approx((1, 1))


@pytest.mark.parametrize("convention", ["leapfrog", "datamine", "datamine 3-2-1"])
@pytest.mark.parametrize("angles", [(0, 0, 0), (30, -20, 40), (200, 90, 0), (310, 5, -130)])
def test_a_model_is_the_same_in_every_convention(tmp_path, convention, angles):
    model = ov.Model("A", [ov.Spherical(1, (90, 40, 20), angles)])
    lags = np.random.default_rng(0).normal(0, 9, (20, 3))
    model.in_convention(convention).save(tmp_path / "model.json")
    loaded = ov.Model.load(tmp_path / "model.json")
    assert loaded.structures[0].convention == convention
    for converted in (loaded, loaded.in_convention("gslib")):
        assert converted.covariance(lags) == pytest.approx(model.covariance(lags))
