import numpy as np
import omf
import pytest
import pyvista as pv
from scipy.spatial import cKDTree

import orevista as ov
from orevista.filters.datasets.locations import Locations
from support.builders import UTM, deposit, grid, one_hole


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


@pytest.mark.parametrize("ending", ["csv", "xlsx", "parquet"])
@pytest.mark.parametrize("zones", [["01", "1", "1.10", "1.1"], ["100", "200", "300", "WASTE"]])
def test_domains_that_look_like_numbers_stay_apart(tmp_path, ending, zones):
    (blocks := grid())["zone"] = zones * 25
    blocks.ore.write(tmp_path / f"a.{ending}")
    assert ov.read_blocks(tmp_path / f"a.{ending}")["zone"].tolist() == zones * 25
