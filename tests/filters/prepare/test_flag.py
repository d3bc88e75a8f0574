"""Flagging data inside a wireframe or below a surface."""

import numpy as np
import pytest
import pyvista as pv

import orevista as ov
from support.builders import UTM, cloud, deposit, grid, one_hole


def test_inside_a_box_whose_edges_line_up_with_the_centres():
    blocks = ov.block_grid(corner=UTM, size=(1, 1, 1), shape=(9, 9, 9))
    box = pv.Box((1, 8, 1, 8, 2, 7)).triangulate()
    box.points = box.points.astype(float) + UTM
    assert blocks.ore.flag_inside(box)["inside"].sum() == 7 * 7 * 5


@pytest.mark.parametrize("missing_faces", [0, 3])
def test_inside_a_hollow_shell_with_or_without_missing_faces(missing_faces):
    outer, inner = (pv.Sphere(radius=radius, theta_resolution=60, phi_resolution=60) for radius in (2, 1))
    shell = outer.extract_cells(range(missing_faces, outer.n_cells)).merge(inner)
    xyz = np.random.default_rng(0).uniform(-2.5, 2.5, (5000, 3))
    radii = np.linalg.norm(xyz, axis=1)
    clear = (np.abs(radii - 1) > 0.01) & (np.abs(radii - 2) > 0.01)  # facets cut inside the true spheres
    flags = cloud(xyz).ore.flag_inside(shell)["inside"]
    assert (flags == ((radii > 1) & (radii < 2)))[clear].all()


def slope(extent=200):
    surface = pv.Plane(center=(50, 50, 0), i_size=extent, j_size=extent)
    surface.points[:, 2] = 0.31 * surface.points[:, 0]
    return surface


def test_below_a_slope_for_samples_blocks_and_intervals():
    samples = deposit()
    blocks = grid()
    for data, xyz in ((samples, samples.points), (blocks, blocks.cell_centers().points)):
        assert (data.ore.flag_below(slope())["below"] == (xyz[:, 2] < 0.31 * xyz[:, 0])).all()
    holes = one_hole([(80, 90, 1.0), (100, 110, 1.0)]).ore.flag_below(slope())
    assert holes.cell_data["below"].tolist() == [0, 1]


def test_labels_build_up_a_domain_array():
    blocks = grid().ore.flag_below(slope(), name="zone", label="roca")
    blocks = blocks.ore.flag_inside(pv.Box((60, 100, 0, 100, 0, 10)), name="zone", label="pórfido")
    assert set(blocks["zone"]) == {"", "roca", "pórfido"}
    assert (blocks["zone"] == "pórfido").sum() == 10


def test_a_surface_that_falls_short_is_warned_of():
    with pytest.warns(ov.DataWarning, match="does not reach over 64 of 100"):
        grid().ore.flag_below(slope(extent=60))


def test_the_wrong_kind_of_surface_is_refused():
    with pytest.raises(ov.InputError, match="not closed"):
        grid().ore.flag_inside(slope())
    with pytest.raises(ov.InputError, match="Use flag_inside"):
        grid().ore.flag_below(pv.Sphere(radius=40, center=(50, 50, 20)))
    with pytest.raises(ov.InputError, match="no faces"):
        grid().ore.flag_inside(deposit())


def test_flagged_blocks_fill_the_volume_of_the_babbitt_wireframe(data):
    wireframe = pv.read(data / "babbitt" / "Mpz.stl")
    low, high = np.reshape(wireframe.bounds, (3, 2)).T
    blocks = ov.block_grid(corner=low, size=(high - low) / 70, shape=(70, 70, 70))
    with pytest.warns(ov.DataWarning, match="float32"):
        count = blocks.ore.flag_inside(wireframe)["inside"].sum()
    wireframe.points = wireframe.points.astype(float) - wireframe.center
    # A lattice counts at least as evenly as random points do.
    assert abs(count - wireframe.volume / np.prod(blocks.spacing)) < 3 * np.sqrt(count)


def test_overlapping_and_repeated_solids_add_up():
    first = pv.Box((0, 60, 0, 100, 0, 40))
    second = pv.Box((40, 80, -1, 101, -1, 41))
    assert grid().ore.flag_inside(first.merge(second))["inside"].sum() == 80
    assert grid().ore.flag_inside(first.append_polydata(first))["inside"].sum() == 60


def test_faces_that_share_no_points_still_make_a_solid():
    faces = pv.Box((0, 60, 0, 100, 0, 40)).shrink(0.999)
    assert (grid().ore.flag_inside(faces, name="zone", label=2)["zone"] == "2").sum() == 60


@pytest.mark.parametrize("barren_rows", [[(20, 80, np.nan)], []], ids=["an empty row", "a gap"])
def test_long_unassayed_core_is_cut_where_it_crosses_a_wireframe(barren_rows):
    assays = [(top, top + 2, 3.0) for top in [*range(0, 20, 2), 80]]
    solid = pv.Box(bounds=(-5, 5, -5, 5, 70, 90)).triangulate()  # from 10 to 30 down the hole
    holes = one_hole(sorted(assays + barren_rows)).ore.flag_inside(solid, name="zone", label="ore")
    lengths = holes["to"] - holes["from"]
    assert lengths[holes["zone"] == "ore"].sum() == pytest.approx(20)
    assert holes.cell_centers().points[:, 2] == pytest.approx(100 - (holes["from"] + holes["to"]) / 2)
    assert holes.ore.history[0]["filter"] == "ReadDrillholes"
    composites = holes.ore.composite(length=20, domain="zone", unassayed=0)
    assert composites["CU"][composites["zone"] == "ore"] == pytest.approx([1.5])


def test_holes_are_cut_alike_before_and_after_keep():
    holes = one_hole([*((top, top + 2, 3.0) for top in range(0, 20, 2)), (20, 80, np.nan)])
    solid = pv.Box(bounds=(-5, 5, -5, 5, 70, 90)).triangulate()
    kept = holes.ore.keep(grid=ov.block_grid(corner=(-9, -9, 0), size=(18, 18, 101), shape=(1, 1, 1)))
    before, after = (lines.ore.flag_inside(solid) for lines in (holes, kept))
    assert after.n_cells == before.n_cells > holes.n_cells
    assert after.cell_centers().points == pytest.approx(before.cell_centers().points)
    assert after["inside"].tolist() == before["inside"].tolist()
    assert after.ore.history[-2]["filter"] == "Keep"


def test_points_with_no_cells_are_not_drill_holes():
    points = pv.UnstructuredGrid()
    points.points = np.eye(3)
    with pytest.raises(ov.InputError, match="not drill holes"):
        points.ore.composite(length=2)


@pytest.mark.parametrize(
    ("name", "values", "obstacle"),
    [
        ("colour", np.ones((5, 3)), "the array 'colour'"),
        ("vtkGhostType", np.uint8([32, 0, 0, 0, 0]), "1 hidden interval"),
    ],
)
def test_long_core_that_cannot_be_cut_without_loss_is_warned_of(name, values, obstacle):
    holes = one_hole([*((top, top + 2, 1.0) for top in range(0, 8, 2)), (8, 90, np.nan)])
    holes.cell_data[name] = values
    with pytest.warns(ov.DataWarning, match=f"flagged whole.*would lose {obstacle}"):
        flagged = holes.ore.flag_inside(pv.Box(bounds=(-5, 5, -5, 5, 70, 105)).triangulate())
    assert np.array_equal(flagged.cell_data[name], values)


def test_holes_whose_long_intervals_cross_no_surface_keep_their_intervals():
    holes = one_hole([(0, 2, 1.0), (2, 4, 1.0), (4, 6, 1.0), (40, 90, np.nan)])
    flagged = holes.ore.flag_inside(pv.Box(bounds=(-5, 5, -5, 5, 96, 105)).triangulate())
    assert flagged["inside"].tolist() == [1, 1, 0, 0]
