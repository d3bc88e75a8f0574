"""Overlapping, touching, rounded and hidden geometry."""

import numpy as np
import pandas as pd
import pytest
import pyvista as pv

import orevista as ov

BLOCKS = ov.block_grid(corner=(0, 0, 0), size=(10, 10, 10), shape=(10, 10, 10))


def tile(west, east, z=50):
    return pv.Plane(center=((west + east) / 2, 50, z), i_size=east - west, j_size=120, i_resolution=7, j_resolution=3)


def box(east, north, top, west=0):
    return pv.Box((west, east, 0, north, 0, top)).triangulate()


@pytest.mark.parametrize(
    "sheets",
    [
        [tile(-10, 60), tile(40, 110)],
        [tile(-10, 110), tile(-10, 110)],
        [tile(-10, 110), tile(-10, 110, 50.1)],
        [tile(-10, 60), tile(20, 80), tile(40, 110)],
    ],
)
@pytest.mark.parametrize("merge_points", [False, True])
def test_sheets_that_overlap_are_one_surface(sheets, merge_points):
    assert BLOCKS.ore.flag_below(pv.merge(sheets, merge_points=merge_points))["below"].sum() == 500


def test_blocks_between_two_sheets_are_counted_in_a_warning():
    with pytest.warns(ov.DataWarning, match="above and below 200 locations"):
        flagged = BLOCKS.ore.flag_below(pv.merge([tile(-10, 110), tile(-10, 110, 70)]))
    assert flagged["below"].sum() == 700


@pytest.mark.parametrize("turned_inside_out", [False, True])
def test_solids_that_overlap_and_share_a_vertex_add_up(turned_inside_out):
    second = box(40, 60, 60).flip_faces() if turned_inside_out else box(40, 60, 60)
    assert BLOCKS.ore.flag_inside(pv.merge([box(60, 40, 40), second]))["inside"].sum() == 96 + 144 - 64


def test_solids_that_overlap_and_share_faces_add_up():
    skins = [
        pv.ImageData(dimensions=shape, spacing=(20, 20, 20)).extract_surface(algorithm=None)
        for shape in [(4, 3, 3), (3, 4, 4)]
    ]
    assert BLOCKS.ore.flag_inside(pv.merge(skins))["inside"].sum() == 96 + 144 - 64


def test_solids_that_touch_add_up():
    assert BLOCKS.ore.flag_inside(pv.merge([box(40, 40, 40), box(80, 40, 40, west=40)]))["inside"].sum() == 128


@pytest.mark.parametrize("call", ["flag_inside", "axes_along"])
def test_a_surface_in_single_precision_is_warned_of(call):
    blocks = ov.block_grid(corner=(0, 7e6, 0), size=(1, 0.25, 1), shape=(4, 40, 4))
    vein = pv.Box((-1, 5, 2.2, 3.3, -1, 5))
    vein.points = (vein.points.astype(float) + np.array([0, 7e6, 0])).astype(np.float32)
    with pytest.warns(ov.DataWarning, match="surface's points have float32 coordinates.* steps of 0.5"):
        getattr(blocks.ore, call)(vein)


def test_hidden_faces_are_no_part_of_a_surface():
    surface = pv.merge([tile(-10, 110), tile(-10, 110, 70)])
    surface.cell_data["vtkGhostType"] = np.where(surface.cell_centers().points[:, 2] > 60, 32, 0).astype(np.uint8)
    assert BLOCKS.ore.flag_below(surface)["below"].sum() == 500


@pytest.mark.filterwarnings("ignore:.*cannot hold the settings")
@pytest.mark.parametrize("hidden", ["cell", "point"])
def test_blocks_whose_first_is_hidden_are_still_blocks(tmp_path, hidden):
    blocks = ov.block_grid(corner=(0, 0, 0), size=(10, 10, 10), shape=(4, 4, 4))
    blocks["CU_est"] = np.ones(64)
    arrays, flag = (blocks.cell_data, 32) if hidden == "cell" else (blocks.point_data, 2)
    arrays["vtkGhostType"] = np.where(np.arange(arrays.valid_array_len) == 0, flag, 0).astype(np.uint8)
    assert len(blocks.ore.flag_inside(box(20, 20, 20)).cell_data["inside"]) == 64
    assert blocks.ore.grade_tonnage("CU", cutoffs=[0], density=1)["tonnes"].item() == 63_000
    blocks.ore.net_smelter_return(prices={"CU": "1/t"}, units={"CU": "%"}).ore.write(tmp_path / "blocks.csv")
    assert pd.read_csv(tmp_path / "blocks.csv")["NSR_est"].tolist() == [0.01] * 63
