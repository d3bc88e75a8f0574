"""The spacing of the holes, the ground that they support, its classes, and its resource table."""

import numpy as np
import pandas as pd
import pytest
import pyvista as pv
from scipy import ndimage

import orevista as ov
from support.builders import UTM, cloud, grid, lognormal_realizations


def pattern(spacing, side=400, origin=(0, 0), jitter=0):
    """Vertical holes from z = 0 to 100."""
    collars = origin + spacing * np.indices((side // spacing + 1,) * 2).reshape(2, -1).T
    collars = collars + np.random.default_rng(0).uniform(-jitter, jitter, collars.shape)
    xyz = np.array([(*collar, z) for collar in collars for z in range(0, 101, 4)], dtype=float)
    return cloud(xyz + UTM, hole=np.arange(len(xyz)) // 26, CU=1 + np.sin(xyz.sum(axis=1)) / 2)


def wide_grid():
    return ov.block_grid(corner=UTM - [200, 200, 100], size=(10, 10, 20), shape=(80, 80, 15))


@pytest.mark.parametrize("has_names", [True, False])
def test_a_square_pattern_has_its_own_spacing_and_only_its_ground_is_drilled(has_names):
    samples = pattern(50)
    if not has_names:
        del samples.point_data["hole"]
    blocks = wide_grid().ore.drill_spacing(samples)
    xyz = blocks.cell_centers().points - UTM
    beyond = np.linalg.norm(np.maximum(np.maximum(-xyz, xyz - [400, 400, 100]), 0), axis=1)
    is_inner = (beyond == 0) & (np.abs(xyz[:, :2] - 200) < 150).all(axis=1)
    np.testing.assert_allclose(blocks["drill_spacing"][is_inner], 50, rtol=0.04)
    assert blocks["drilled"][beyond == 0].all()
    assert not blocks["drilled"][beyond > 25].any()
    assert (blocks["sample_distance"] >= beyond - 1e-6).all()
    assert not blocks["extrapolation"][beyond == 0].any()
    assert (blocks["extrapolation"] >= beyond - 1e-6)[beyond > 10].all()


def test_tonnes_far_from_the_samples_are_warned_of_until_those_blocks_are_gone():
    samples = pattern(50)
    blocks = wide_grid().ore.inverse_distance(samples, "CU").ore.drill_spacing(samples)
    with pytest.warns(ov.DataWarning, match="of the rock is far from data"):
        blocks.ore.grade_tonnage("CU_idw", density=2.7)
    drilled = blocks.extract_cells(blocks["drilled"] == 1)
    assert drilled.ore.grade_tonnage("CU_idw", cutoffs=0, density=1)["tonnes"].item() == 2000 * drilled.n_cells


def test_classes_follow_the_pattern_and_have_no_specks():
    infill = pattern(25, side=150, origin=(12, 12), jitter=8)
    infill["hole"] += 1000
    samples = pattern(50, jitter=15).merge(infill, merge_points=False)
    blocks = wide_grid().ore.classify_by_spacing(samples, measured=25, indicated=50, inferred=100)
    expected = {(80, 80): "measured", (280, 280): "indicated", (435, 200): "inferred", (590, 590): "unclassified"}
    for xy, label in expected.items():
        assert blocks["class"][blocks.find_closest_cell(UTM + np.append(xy, 50))] == label
    for label in expected.values():
        bodies, _ = ndimage.label(blocks["class"].reshape(15, 80, 80) == label)
        assert np.bincount(bodies.ravel()).min() >= 4

    blocks["ceiling"] = np.full(blocks.n_cells, "Indicated")
    lower = blocks.ore.classify_by_spacing(samples, measured=25, indicated=50, inferred=100, at_most="ceiling")
    assert (lower["class"] == np.where(blocks["class"] == "measured", "indicated", blocks["class"])).all()


def test_the_resource_table_is_the_rounded_mean_and_percentiles_of_each_class():
    blocks = lognormal_realizations()
    blocks["class"] = np.resize(["measured", "indicated", "inferred", "unclassified"], blocks.n_cells)
    blocks["pit"] = np.arange(blocks.n_cells) < 60
    options = {"cutoff": 0.8, "density": 2.5, "units": {"CU": "%"}, "variables": ["CU"], "within": "pit"}
    table = blocks.ore.resource_table("CU", **options).set_index("class")
    assert table.index.tolist() == ["Measured", "Indicated", "Measured + Indicated", "Inferred"]
    for title, row in table.iterrows():
        grades = blocks["CU_sim"][np.isin(blocks["class"], title.lower().split(" + ")) & blocks["pit"]]
        tonnes = 10_000 * (grades >= 0.8).sum(axis=0)
        metal = 100 * (grades * (grades >= 0.8)).sum(axis=0)
        expected = [tonnes.mean(), 100 * metal.sum() / tonnes.sum(), np.quantile(metal, 0.1), np.quantile(tonnes, 0.9)]
        assert row[["tonnes", "CU_grade", "CU_metal_p10", "tonnes_p90"]].tolist() == pytest.approx(expected, rel=0.005)
        assert row["CU_metal_p50"] == pytest.approx(np.median(metal), rel=0.005)
    assert blocks.ore.resource_table("CU", neighbours=True, **options)["cutoff"].unique().tolist() == [0.6, 0.8, 1]


def test_ounces_a_ton_count_the_rock_in_short_tons():
    blocks = grid()
    blocks["AU"] = np.full(blocks.n_cells, 0.1)
    options = {"by": "AU", "cutoffs": 0, "density": 0.08}
    table = blocks.ore.grade_tonnage(units={"AU": "oz/ton"}, **options)
    assert table["AU_metal"].item() == pytest.approx(0.1 * 0.08 * 400_000)
    in_tonnes = blocks.ore.grade_tonnage(units={"AU": "oz/ton", "tonnes": "t"}, **options)
    assert in_tonnes["AU_metal"].item() == pytest.approx(table["AU_metal"].item() / 0.90718474)
    valued = blocks.ore.net_smelter_return(prices={"AU": "2000/oz"}, units={"AU": "oz/ton"})
    assert valued["NSR"] == pytest.approx(200)


def test_partial_blocks_have_the_solids_volume_even_if_it_misses_every_centre():
    slab = pv.Box((13, 87, 5, 66, 11, 13.5))
    blocks = grid().ore.flag_inside(slab, partial=True, name="block_fill")
    assert not grid().ore.flag_inside(pv.Box((0, 100, 0, 100, 0, 10)), partial=True)["inside"][25:].any()
    blocks["CU"] = np.ones(blocks.n_cells)
    # A block's 128 points err by a point or two, and the 20 blocks that the slab cuts hold 360 of them.
    assert blocks.ore.grade_tonnage("CU", cutoffs=0, density=1)["tonnes"].item() == pytest.approx(slab.volume, rel=0.03)
    plane = pv.Plane(center=(50, 50, 23), i_size=300, j_size=300)
    np.testing.assert_allclose(grid().ore.flag_below(plane, partial=True)["below"][::25], [1, 1, 0.3, 0], atol=1 / 256)


def test_the_topography_runs_through_the_collars_but_those_underground():
    collars = pd.DataFrame({"hole": list("ABCDE"), "x": [0, 90, 0, 90, 40], "y": [0, 0, 80, 80, 30]})
    collars["z"] = [100, 110, 120, 115, -200]
    assay = pd.DataFrame({"hole": collars["hole"], "from": 50, "to": 52, "CU": 1.0})
    holes = ov.read_drillholes(collar=collars.assign(azimuth=30, dip=-60), assay=assay, dip="negative_down")
    for shift in (0, 500):
        with pytest.warns(ov.DataWarning, match="leaves out 1 collar"):
            surface = holes.translate((0, 0, shift)).ore.topography()
        at_collars = collars[list("xyz")].to_numpy(float)[:4] + np.array([0, 0, shift])
        probes = cloud(np.vstack([at_collars - [0, 0, 0.01], at_collars + np.array([0, 0, 0.01])]))
        assert probes.ore.flag_below(surface)["below"].tolist() == [1] * 4 + [0] * 4


def test_twinned_holes_count_once():
    twins = pattern(50, origin=(1, 1))
    twins["hole"] += 1000
    blocks = ov.block_grid(corner=UTM + np.array([100, 100, 0]), size=(20, 20, 20), shape=(10, 10, 5))
    blocks = blocks.ore.drill_spacing(pattern(50).merge(twins, merge_points=False))
    np.testing.assert_allclose(blocks["drill_spacing"], 50, rtol=0.05)
    assert blocks["drilled"].all()


def test_the_ground_between_long_composites_in_close_holes_is_drilled():
    xyz = np.indices((11, 11, 7)).reshape(3, -1).T * [10, 10, 15]
    blocks = ov.block_grid(corner=(0, 0, 0), size=(5, 5, 5), shape=(20, 20, 18))
    assert blocks.ore.drill_spacing(cloud(xyz, hole=np.arange(len(xyz)) // 7))["drilled"].all()


def test_an_array_named_class_that_holds_something_else_is_not_taken_for_classes():
    blocks = lognormal_realizations()
    blocks["class"] = np.resize(["oxide", "fresh"], blocks.n_cells)
    with pytest.warns(ov.DataWarning, match="has no classes.*'oxide'"):
        table = blocks.ore.resource_table("CU", cutoff=0, density=1)
    assert table[["class", "tonnes"]].to_numpy().tolist() == [["Not classified", 400_000]]


def test_a_deposit_that_is_smaller_than_the_least_body_keeps_its_class():
    collars = np.indices((6, 6)).reshape(2, -1).T * 10.0
    samples = cloud([(*collar, z) for collar in collars for z in (2, 6, 10, 14, 18)])
    blocks = ov.block_grid(corner=(5, 5, 0), size=(10, 10, 10), shape=(4, 4, 2)).extract_cells(range(30))
    classes = blocks.ore.classify_by_spacing(samples, measured=50, indicated=100, inferred=200)["class"]
    assert set(classes) == {"measured"}
