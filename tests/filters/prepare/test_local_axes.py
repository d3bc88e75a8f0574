"""Locally varying axes of anisotropy."""

import numpy as np
import pytest
import pyvista as pv

import orevista as ov
from support.builders import cloud


@pytest.mark.parametrize("azimuth", [None, 70])
def test_axes_along_a_surface_have_their_minor_axis_across_it(azimuth):
    sphere = pv.Sphere(radius=100, theta_resolution=120, phi_resolution=120)
    xyz = np.random.default_rng(0).normal(size=(50, 3))
    outward = xyz / np.linalg.norm(xyz, axis=1, keepdims=True)
    oriented = cloud(110 * outward).ore.axes_along(sphere, azimuth=azimuth)
    angles = np.column_stack([oriented[f"local_{name}"] for name in ("azimuth", "dip", "turn")])
    minors = np.array([ov.Spherical(1, 1, row).axes[2] for row in angles])
    assert np.abs((minors * outward).sum(axis=1)) == pytest.approx(1, abs=1e-3)
    # The major axis is horizontal, or else keeps the azimuth that was asked for.
    deviation = angles[:, 1] if azimuth is None else np.sin(np.radians(angles[:, 0] - azimuth))
    assert deviation == pytest.approx(0, abs=1e-9)
