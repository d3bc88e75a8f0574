"""The ellipsoids that show a model's anisotropy."""

import numpy as np
import pytest

import orevista as ov
from support.builders import deposit


def test_an_ellipsoid_lies_where_the_structure_reaches_its_range():
    structure = ov.Spherical(1, (90, 40, 10), (30, -20, 40))
    surface = deposit().ore.ellipsoids(model=ov.Model(["CU"], [ov.Nugget(1), structure]), centre=(5, 6, 7))
    offsets = surface.points - (5, 6, 7)
    assert np.linalg.norm(offsets @ structure.axes.T / (90, 40, 10), axis=1) == pytest.approx(1)
    assert np.max(offsets @ (0.4698, 0.8138, -0.3420)) == pytest.approx(90, rel=1e-3)
