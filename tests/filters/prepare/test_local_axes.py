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
    turned = cloud(110 * outward).ore.axes_along(sphere, azimuth=azimuth)
    angles = np.column_stack([turned[f"local_{name}"] for name in ("azimuth", "dip", "turn")])
    minors = np.array([ov.Spherical(1, 1, own).axes[2] for own in angles])
    assert np.abs((minors * outward).sum(axis=1)) == pytest.approx(1, abs=1e-3)
    assert (angles[:, 1] if azimuth is None else np.sin(np.radians(angles[:, 0] - azimuth))) == pytest.approx(
        0, abs=1e-9
    )
