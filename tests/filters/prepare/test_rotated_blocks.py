"""VTK's own filters must measure and search the rotated blocks that orevista hands out."""

import numpy as np
import pytest
import pyvista as pv

import orevista as ov


def kept(grid, folder):
    return grid.ore.keep("number")


def written(grid, folder):
    grid.ore.write(folder / "blocks.vtu")
    return pv.read(folder / "blocks.vtu")


def written_after_threshold(grid, folder):
    return written(grid.threshold(1, scalars="number"), folder)


@pytest.mark.parametrize("hand_out", [kept, written, written_after_threshold])
@pytest.mark.parametrize("azimuth", [0, -20, 90])
@pytest.mark.parametrize(("size", "measure"), [((20, 10, 5), "Volume"), ((20, 10), "Area")])
def test_vtk_finds_their_sizes_and_the_points_within_them(hand_out, azimuth, size, measure, tmp_path):
    grid = ov.block_grid(corner=(100, 200, 0), size=size, shape=(4, 3, 2)[: len(size)], azimuth=azimuth)
    grid["number"] = np.arange(1, grid.n_cells + 1)
    centres = grid.cell_centers().points
    near_corners = centres + 0.9 * (grid.points[0] - centres[0])

    blocks = hand_out(grid, tmp_path)
    assert blocks.compute_cell_sizes()[measure] == pytest.approx(np.prod(size), rel=1e-5)  # Threshold gives float32
    assert pv.PolyData(near_corners).sample(blocks)["number"].tolist() == grid["number"].tolist()
