"""Saving VTK files."""

import numpy as np
import pytest
import pyvista as pv

from orevista.filters.datasets.vtk_writing import save_dataset
from support.builders import UTM, grid


@pytest.mark.parametrize("cells", [None, [1, 5, 50]])
def test_centres_and_history_survive_a_round_trip(tmp_path, cells):
    blocks = grid(UTM + 0.123456, azimuth=33.333333)
    blocks = blocks if cells is None else blocks.cast_to_structured_grid().extract_cells(cells)
    loaded = pv.read(tmp_path / save_dataset(blocks, tmp_path / "blocks"))
    assert np.abs(loaded.cell_centers().points - blocks.cell_centers().points).max() < 1e-3
    assert loaded.ore.history == blocks.ore.history
