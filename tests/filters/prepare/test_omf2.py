"""Version 2 of the Open Mining Format."""

import gzip
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest
import pyvista as pv

import orevista as ov


def written(path, element, origin=(0, 0, 0), **arrays):
    """A file of one element, in which "@name" stands for the array of that name."""
    index = json.dumps({"origin": origin, "elements": [element]})
    with zipfile.ZipFile(path, "w") as archive:
        for name, columns in arrays.items():
            table = pd.DataFrame(columns).rename(columns=str)
            table.to_parquet(content := io.BytesIO())
            archive.writestr(name, content.getvalue())
            index = index.replace(f'"@{name}"', json.dumps({"filename": name, "item_count": len(table)}))
        archive.writestr("index.json.gz", gzip.compress(index.encode()))
    return path


def numbers(name, location):
    return {"name": name, "location": location, "data": {"type": "Number", "values": f"@{name}"}}


MODEL = {
    "type": "BlockModel",
    "orient": {"origin": [0, 0, 5], "u": [0, 1, 0], "v": [-1, 0, 0], "w": [0, 0, 1]},
    "grid": {"type": "Regular", "size": [10, 20, 4], "count": [3, 2, 2]},
}


def test_points_are_their_twins_of_version_1(data):
    points, twin = (ov.read_omf(data / "formats" / name) for name in ("omf2/pointset_v2.omf", "omf/pointset_v1.omf"))
    assert (points.n_points, np.nansum(points["CU_pct"])) == (8332, pytest.approx(7569.2, abs=0.05))
    np.testing.assert_array_equal(points.points, twin.points)
    for name in twin.point_data:
        np.testing.assert_array_equal(points[name], twin[name])


def test_an_octree_is_its_twin(data):
    blocks, twin = (ov.read_blocks(data / f"formats/blockmodel/bunny_blocks.{suffix}") for suffix in ("omf", "csv"))
    assert (blocks.n_cells, blocks.volume) == (5123, pytest.approx(2.4576e10))
    rows = twin.find_containing_cell(blocks.cell_centers().points)
    np.testing.assert_allclose(blocks.cell_centers().points, twin.cell_centers().points[rows], atol=1e-6)
    assert ((blocks["Bunny"] == "Body") == (twin["Bunny"][rows] == "Body")).all()  # the CSV leaves some air blank


def test_one_of_everything(data):
    path = data / "formats/omf2/one_of_everything.omf"
    with pytest.warns(ov.DataWarning, match="left out"):
        project = pv.read(path)
    assert len(project) == 10
    assert project["Composite"]["Cube faces"].volume == pytest.approx(1)
    assert project["Pyramid surface"].area == pytest.approx(4 + 4 * np.sqrt(2))
    assert project["Pyramid points"]["3D Vectors"].shape == (5, 3)
    assert [project[name].n_cells for name in project.keys() if "block" in name] == [8, 8, 11, 10]  # noqa: SIM118
    with pytest.raises(ov.InputError, match="a group of 'Cube faces', 'Cube edges'"):
        ov.read_surface(path, element="Composite")


def test_values_run_along_u_first_from_the_projects_origin(tmp_path):
    element = {"geometry": MODEL, "attributes": [numbers("n", "Primitives")]}
    blocks = ov.read_blocks(written(tmp_path / "a.omf", element, (1000, 2000, 0), n=range(12)))
    x, y, z = blocks.cell_centers().points.T
    np.testing.assert_allclose(blocks["n"], (y - 2005) / 10 + 3 * (990 - x) / 20 + 6 * (z - 7) / 4, atol=1e-9)


def test_sub_blocks_take_their_parents_values_and_whole_parents_stay(tmp_path):
    geometry = MODEL | {"subblocks": {"type": "Regular", "count": [2, 1, 1], "subblocks": "@parts"}}
    element = {"geometry": geometry, "attributes": [numbers("n", "Primitives"), numbers("m", "Subblocks")]}
    parts = [(1, 1, 0, 0, 0, 0, 1, 1, 1), (1, 1, 0, 1, 0, 0, 2, 1, 1)]
    blocks = ov.read_blocks(written(tmp_path / "a.omf", element, n=range(12), m=[0.1, 0.2], parts=parts))
    assert (blocks.n_cells, blocks.volume) == (13, pytest.approx(12 * 800))
    cell = blocks.find_containing_cell([-30, 17, 7])
    assert (blocks["n"][cell], blocks["m"][cell], np.isnan(blocks["m"]).sum()) == (4, 0.2, 11)
    with pytest.raises(ov.InputError, match="overlap"):
        ov.read_blocks(written(tmp_path / "a.omf", element, n=range(12), m=range(4), parts=parts * 2))


def test_the_draft_that_pythons_package_writes(tmp_path):
    def array(name, kind, shape):
        return {"array": name, "data_type": f"{kind}Array", "shape": shape}

    categories = {"indices": [5, 9], "values": ["ore", "waste"]}
    rock = {"schema": "org.omf.v2.attribute.category", "name": "rock", "location": "faces", "categories": categories}
    surface = {
        "schema": "org.omf.v2.element.surface",
        "vertices": array("v", "Float64", [3, 3]),
        "triangles": array("t", "Int32", [1, 3]),
        "attributes": [rock | {"array": array("r", "Int8", [1])}],
    }
    with zipfile.ZipFile(tmp_path / "a.omf", "w") as archive:
        archive.writestr("project.json", json.dumps({"elements": [surface]}))
        for name, values in {"v": np.eye(3), "t": np.arange(3, dtype="<i4"), "r": np.int8([9])}.items():
            archive.writestr(name, values.tobytes())
    triangle = ov.read_surface(tmp_path / "a.omf")
    assert (triangle.area, list(triangle["rock"])) == (pytest.approx(np.sqrt(3) / 2), ["waste"])


def test_a_file_that_is_cut_short_is_refused(data, tmp_path):
    content = (data / "formats/blockmodel/bunny_blocks.omf").read_bytes()
    for size in range(10, len(content) - 40, 500):
        (tmp_path / "a.omf").write_bytes(content[:size])
        with pytest.raises(ov.InputError, match="cut short"):
            ov.read_blocks(tmp_path / "a.omf")
