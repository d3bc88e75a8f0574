"""The spacing of samples along and between holes."""

import numpy as np

from orevista.core.geometry.spacing import close_spacing, wide_spacing


def test_spacings_of_holes_on_a_square_pattern():
    xyz = np.array([(x, y, z) for x in range(0, 1001, 100) for y in range(0, 1001, 100) for z in range(0, 200, 2)])
    assert close_spacing(xyz) == 2
    assert 100 <= wide_spacing(xyz.astype(float)) <= 115
