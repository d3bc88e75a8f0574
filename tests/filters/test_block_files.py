import numpy as np
import omf
import pandas as pd
import pytest
import pyvista as pv
from scipy.spatial import cKDTree

import orevista as ov
from orevista.filters.datasets.locations import Locations
from support.builders import UTM, deposit, grid, one_hole

pytestmark = pytest.mark.filterwarnings("ignore::orevista.DataWarning")


def centres(blocks):
    return Locations(blocks, on_cells=True).xyz


def model(partial, size=(12.5, 25, 4)):
    blocks, random = grid(UTM, size=size, shape=(7, 5, 3 if size[2] else 1), azimuth=63.4), np.random.default_rng(0)
    blocks["CU_sim"] = random.lognormal(size=(blocks.n_cells, 3)).astype(np.float32)
    blocks["profit"] = np.where(np.arange(blocks.n_cells) % 5, 1000 * random.normal(size=blocks.n_cells), np.nan)
    blocks["zone"] = random.choice(["=1+1", "fresh rock", ""], blocks.n_cells)
    if not partial:
        return blocks
    blocks["vtkGhostType"] = 32 * (random.uniform(size=blocks.n_cells) < 0.3).astype(np.uint8)
    return blocks


@pytest.mark.parametrize(("partial", "size"), [(False, (12.5, 25, 4)), (True, (12.5, 25, 4)), (True, (5, 10, 0))])
@pytest.mark.parametrize("ending", ["csv", "parquet", "xlsx", "gslib", "omf", "vti", "vtu"])
def test_every_format_reads_back(tmp_path, ending, partial, size):
    blocks = model(partial, size)
    blocks.ore.write(path := tmp_path / f"a.{ending}")
    back = ov.read_blocks(path)
    gaps, rows = cKDTree(centres(blocks)).query(centres(back))
    assert gaps.max() < 1e-3
    for name in ("CU_sim", "zone"):
        np.testing.assert_array_equal(back[name], blocks[name][rows])
    np.testing.assert_allclose(back["profit"], blocks["profit"][rows], rtol=1e-15)
    curves = [each.ore.grade_tonnage("CU", cutoffs=[0, 1], density=2).to_numpy() for each in (blocks, back)]
    assert curves[0] == pytest.approx(curves[1])
    assert (back.ore.history[0]["filter"] == "BlockGrid") == (ending not in ("csv", "xlsx", "gslib"))


def test_the_omf_package_opens_ours(tmp_path):
    holes, blocks = one_hole([(0, 2, 1.0), (2, 4, 3.0)]), model(False)
    for name, data in {"blocks": blocks, "samples": deposit(), "holes": holes}.items():
        data.save(path := tmp_path / f"{name}.omf")
        project = omf.OMFReader(str(path)).get_project()
        assert project.validate()
        assert pv.read(path).points == pytest.approx(data.points, abs=1e-6)
    (element,) = omf.OMFReader(str(tmp_path / "blocks.omf")).get_project().elements
    assert (element.data[1].array.array.reshape(7, 5, 3).ravel("F") == blocks["CU_sim"][:, 1]).all()


@pytest.mark.parametrize(
    ("ending", "message"), [("gslib", "no rotation"), ("gslib", "no text"), ("csv", "cannot hold the settings")]
)
def test_a_format_says_what_it_cannot_hold(tmp_path, ending, message):
    with pytest.warns(ov.DataWarning, match=message):
        model(False).ore.write(tmp_path / f"a.{ending}")


def test_legacy_vtk_is_refused_and_nothing_is_written(tmp_path):
    with pytest.raises(ov.InputError, match="rounds the origin"):
        model(False).ore.write(tmp_path / "a.vtk")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("azimuth", [0, 17.3, -40])
@pytest.mark.parametrize(("size", "decimals"), [((12.5, 25, 4), 1), ((50, 50, 1), 2), ((2, 3, 20), 2)])
def test_a_lattice_is_found_in_rounded_centres_of_a_partly_filled_model(azimuth, size, decimals):
    centres = grid(UTM, size=size, shape=(150, 40, 6), azimuth=azimuth).cell_centers().points
    centres = np.random.default_rng(0).permutation(centres)[:20_000]
    blocks = ov.read_blocks(pd.DataFrame(centres.round(decimals), columns=["XC", "YC", "ZC"]))
    assert blocks.ore.history[0]["found"]["lattice"]["size"] == list(size)
    assert np.abs(blocks.cell_centers().points - centres).max() < 10.0**-decimals / 2


def test_a_gslib_grid_starts_half_a_block_before_its_first_centre(tmp_path):
    (path := tmp_path / "a.out").write_text("sgsim\n1 2 1 1 5 5 2.5 10 10 5 2\nCU\n1\n2\n3\n4\n")
    blocks = ov.read_blocks(path)
    assert (blocks.origin, blocks["CU_sim"].tolist()) == ((0, 0, 0), [[1, 3], [2, 4]])


def test_sub_blocks_count_by_volume_and_mass():
    small = [(12.5 + 5 * i, 2.5 + 5 * j, 2.5 + 5 * k, 5, 5, 5, 3.0, 4.0) for i, j, k in np.ndindex(2, 2, 2)]
    table = pd.DataFrame(
        [(5, 5, 5, 10, 10, 10, 1.0, 2.0), *small], columns=["x", "y", "z", "XINC", "YINC", "ZINC", "CU", "SG"]
    )
    parts = ov.read_blocks(table)
    for blocks in (parts, parts.ore.regularize(), parts.ore.regularize(size=(8, 8, 8))):
        assert blocks.ore.grade_tonnage("CU", cutoffs=[0], density=1).loc[
            0, ["tonnes", "CU_grade"]
        ].tolist() == pytest.approx([2000, 2])
    whole = parts.ore.regularize(size=(20, 10, 10), density="SG")
    assert (whole["SG"].tolist(), whole["CU"].tolist()) == (pytest.approx([3]), pytest.approx([14 / 6]))
    with pytest.raises(ov.InputError, match="sub-blocks"):
        ov.read_blocks(table.drop(columns=["XINC", "YINC", "ZINC"]))
    with pytest.raises(ov.InputError, match="regularize"):
        parts.ore.simulate(deposit(), "CU")


def centroids():
    return pd.DataFrame(grid().cell_centers().points, columns=list("xyz"))


def test_what_would_change_the_tonnes_is_refused_or_warned_of():
    sized = centroids().assign(dx=20, dy=20, dz=10, Zinc=np.linspace(1, 4, 100))
    assert ov.read_blocks(sized)["Zinc"].sum() == pytest.approx(250)
    inner = pd.DataFrame([(5 + 10 * i, 5, 5, 10, 10, 10, 1.0) for i in range(2)], columns=sized.columns)
    for table, options, message in (
        (pd.concat([sized, inner]), {}, "overlaps"),
        (pd.concat([sized[1:], inner, inner]), {}, "same block"),
        (sized, {"size": (5, 5, 5)}, "size= has no use"),
        (centroids().rename(columns={"x": "XC", "y": "YC"}).assign(ANGLE1=30), {}, "Datamine"),
    ):
        with pytest.raises(ov.InputError, match=message):
            ov.read_blocks(table, **options)
    with pytest.warns(ov.DataWarning, match="touch no other"):
        ov.read_blocks(centroids(), size=(10, 10, 5))


def test_codes_are_not_averaged_in_silence():
    blocks = ov.read_blocks(centroids().assign(zone=[1, 3, 3, 3, 3] * 20))
    with pytest.warns(ov.DataWarning, match="codes="):
        blocks.ore.regularize(size=(100, 20, 10))
    assert set(blocks.ore.regularize(size=(100, 20, 10), codes="zone")["zone"]) == {3}


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
@pytest.mark.parametrize("zones", [["01", "1", "1.10", "1.1"], ["100", "200", "300", "WASTE"]])
def test_domains_that_look_like_numbers_stay_apart(tmp_path, ending, zones):
    (blocks := grid())["zone"] = zones * 25
    blocks.ore.write(tmp_path / f"a.{ending}")
    assert ov.read_blocks(tmp_path / f"a.{ending}")["zone"].tolist() == zones * 25
