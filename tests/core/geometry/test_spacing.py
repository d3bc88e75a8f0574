"""The spacing of samples along and between holes."""

import numpy as np

from orevista.core.geometry.spacing import nearest_sample_distance, sparse_hole_spacing


def test_spacings_of_holes_on_a_square_pattern():
    xyz = np.array([(x, y, z) for x in range(0, 1001, 100) for y in range(0, 1001, 100) for z in range(0, 200, 2)])
    assert nearest_sample_distance(xyz) == 2
    assert 100 <= sparse_hole_spacing(xyz.astype(float)) <= 115
