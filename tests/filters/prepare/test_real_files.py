"""Every real file, against counts and values that are worked out here with pandas."""

import re

import numpy as np
import omf
import pandas as pd
import pytest
import pyvista as pv

import orevista as ov

pytestmark = pytest.mark.filterwarnings("ignore::orevista.DataWarning")


def volumes(blocks):
    return np.abs(blocks.compute_cell_sizes()["Volume"])


@pytest.mark.parametrize(
    ("path", "skipped", "column", "name", "code"),
    [
        ("walker_lake/walker.dat", 8, 4, "U variable, concentration in ppm", 1e31),
        ("oilsands/oilsands.dat", 10, 6, "Chlorides", -9),
        ("gslib_reference/cluster.dat", 7, 2, "Primary", -9),
        ("gslib_reference/out/declus.out", 8, 5, "Declustering Weight_2", -9),
        ("formats/gslib/3d_estimate.out", 9, 4, "Estimate", -9),
        ("formats/gslib/extended_pset.gslib", 10, 3, "Porosity", -9),
    ],
)
def test_geo_eas_samples_equal_numpys_reading(data, path, skipped, column, name, code):
    expected = np.loadtxt(data / path, skiprows=skipped)[:, column]
    samples = ov.read_samples(data / path, missing=[-9])
    np.testing.assert_array_equal(samples[name], np.where(expected == code, np.nan, expected))


def test_a_lone_negative_code_is_pointed_out(data):
    with pytest.warns(ov.DataWarning, match=r"missing=\[-9\]"):
        ov.read_samples(data / "oilsands/oilsands.dat")


def test_gslib_grids_in_every_layout(data):
    folder = data / "formats/gslib"
    unit = {"corner": (0, 0, 0), "size": (1, 1, 1)}
    cube = pv.read(folder / "extended_grid.gslib")
    with pytest.raises(ov.InputError, match="Give shape=, size=, corner="):
        ov.read_blocks(folder / "legacy_grid.gslib")
    legacy = ov.read_blocks(folder / "legacy_grid.gslib", shape=(2, 2, 2), **unit)
    for blocks in (cube, legacy):
        assert blocks.bounds == (0, 2, 0, 2, 0, 2)
        np.testing.assert_array_equal(blocks["Water Saturation"], [0.8, 0.7] * 3 + [0.8, np.nan])
    assert ov.read_blocks(folder / "legacy_grid.gslib", shape=(2, 2, 1), **unit)["Lithology_sim"][1].tolist() == [2, 6]
    grid = ov.read_blocks(folder / "3d_grid.out")
    assert grid.bounds == (0, 40, 0, 40, 0, 40)
    assert (grid["value"] == np.loadtxt(folder / "3d_grid.out", skiprows=3)).all()
    kriged = ov.read_blocks(folder / "kt3d.out", **unit)
    assert (kriged["Estimate"] == np.loadtxt(folder / "kt3d.out", skiprows=4)[:, 0]).all()
    assert ov.read_blocks(data / "gslib_reference/true.dat", shape=(50, 50, 1), **unit).n_cells == 2500


def test_the_centroids_of_bonnie_and_jura(data):
    table = pd.read_csv(data / "bonnie/bonnie.csv")
    blocks = ov.read_blocks(data / "bonnie/bonnie.csv")
    assert (blocks.cell_centers().points == table[["EAST", "NORTH", "RL"]]).all(axis=None)
    assert (blocks["CODE"] == "").sum() == 70
    metal = blocks.ore.grade_tonnage("Auppm", cutoffs=[0], density="ISBD")["Auppm_metal"][0]
    assert metal == pytest.approx(250 * table["Auppm"] @ table["ISBD"])
    jura = ov.read_blocks(data / "jura/grid.csv")
    assert jura.area == pytest.approx(0.05**2 * len(pd.read_csv(data / "jura/grid.csv")))


def test_rotated_sub_blocks(data):
    path = data / "formats/blockmodel/bunny_blocks.csv"
    table = pd.read_csv(path)
    sub_blocks = ov.read_blocks(path)
    assert volumes(sub_blocks)[sub_blocks["Bunny"] == "Body"].sum() == pytest.approx(
        (table["dX"] ** 3)[table["Bunny"] == "Body"].sum()
    )
    sub_blocks["body"] = 1.0 * (sub_blocks["Bunny"] == "Body")
    parents = sub_blocks.ore.regularize()
    lattice = parents.ore.history[-1]["found"]["lattice"]
    assert (lattice["corner"], lattice["size"]) == (pytest.approx([-1662, -1340, -423]), pytest.approx([400] * 3))
    assert lattice["axes"][0] == pytest.approx([np.cos(np.radians(10)), np.sin(np.radians(10)), 0])
    assert parents["body"] @ parents["block_fill"] * 400**3 == pytest.approx(6.044e9)


def test_an_octree_by_indices(data):
    path = data / "formats/blockmodel/evo_variable_octree.csv"
    with pytest.raises(ov.InputError, match="corner= and size=.*octree="):
        ov.read_blocks(path)
    parents = ov.read_blocks(path, corner=(0, 0, 0), size=(8, 8, 8), octree=(2, 4, 8)).ore.regularize(size=(8, 8, 8))
    assert parents["a0"] == pytest.approx(pd.read_csv(path).groupby(["k", "j", "i"])["a0"].mean().to_numpy())
    assert parents["block_fill"] == pytest.approx(1)


@pytest.mark.parametrize("name", ["gmg_v1_test_file", "lineset_v1", "omf1", "pointset_v1", "rotated_block_model_ijk"])
def test_omf_files_equal_the_omf_packages_reading(data, name):
    path = data / f"formats/omf/{name}.omf"
    elements = omf.OMFReader(str(path)).get_project().elements
    loaded = pv.read(path)
    meshes = loaded if isinstance(loaded, pv.MultiBlock) else [loaded]
    for element, mesh in zip(elements, meshes, strict=True):
        assert mesh.n_points == element.geometry.num_nodes
        if hasattr(element.geometry, "vertices"):
            assert (mesh.points == element.geometry.vertices.array + element.geometry.origin).all()
        for attribute in element.data:
            if attribute.name and isinstance(attribute, omf.ScalarData):
                np.testing.assert_array_equal(np.sort(mesh[attribute.name]), np.sort(attribute.array.array))


def test_a_tilted_omf_model_has_its_indices_in_place(data, tmp_path):
    blocks = ov.read_blocks(data / "formats/omf/rotated_block_model_ijk.omf")
    assert blocks["index"].tolist() == list(range(24))
    offsets = np.column_stack([blocks[axis] + 0.5 for axis in "ijk"]) * 10 @ blocks.direction_matrix.T
    assert blocks.cell_centers().points == pytest.approx(blocks.origin + offsets)
    blocks.ore.write(tmp_path / "tilted.csv")
    loaded = ov.read_blocks(tmp_path / "tilted.csv")
    assert loaded.cell_centers().points[np.argsort(loaded["index"])] == pytest.approx(blocks.origin + offsets)


def test_laboratory_sheets(data):
    folder = data / "formats/assay_sheets"
    core = ov.read_samples(folder / "An1-Core.csv", columns={"z": "Elevation From (m)"})
    assert (core.n_points, core.points[0].tolist()) == (29, [498889.544, 2144445.838, 330.928])
    assert (core["Au"][:2].tolist(), core["Au_2"][0], core["From"][0]) == ([0.01, 0.005], 0.01, 4.2)
    assert core.ore.history[0]["found"]["column_units"]["Al"] == "%"
    raw = pd.read_csv(folder / "An1-RC.csv", skiprows=[1]).dropna(subset=["x", "y", "z"])
    chips = ov.read_samples(folder / "An1-RC.csv", bad_rows="drop", missing=["1.5*"])
    assert (chips.points == raw[["x", "y", "z"]]).all(axis=None)
    assert (chips["Cu"].sum(), chips["To"][0]) == (pytest.approx(pd.to_numeric(raw["Cu"]).sum()), 12)
    with pytest.raises(ov.InputError, match=re.escape("missing=['1..378']")):
        ov.read_table(folder / "A072391_met.csv")
    met = ov.read_table(folder / "A072391_met.csv", missing=["1..378"])
    raw = pd.read_csv(folder / "A072391_met.csv")
    assert len(met) == 702
    assert met["Fe_Head"].sum() == pytest.approx(pd.to_numeric(raw["Fe_Head"], errors="coerce").sum())


def test_a_database_in_five_workbooks(data):
    book = {
        name: data / f"formats/xlsx/borehole_{name}.xlsx" for name in ("collar", "survey", "assays", "lith", "density")
    }
    with pytest.raises(ov.InputError, match="no header"):
        ov.read_drillholes(collar=book["collar"], assay=book["assays"])
    tables = {"collar": book["collar"], "assay": book["assays"], "intervals": [book["lith"], book["density"]]}
    tables["columns"] = {role: f"column {n}" for n, role in enumerate(["hole", "x", "y", "z"], 1)}
    with pytest.raises(ov.InputError, match="'ELV-01'.*'foo'"):
        ov.read_drillholes(survey=book["survey"], **tables)
    holes = ov.read_drillholes(**tables, overlaps="trim")
    assays = pd.read_excel(book["assays"], engine="openpyxl")
    metal = np.nansum(holes["Cu (%)"] * (holes["to"] - holes["from"]))
    assert metal == pytest.approx(assays["Cu (%)"] @ (assays["TO"] - assays["FROM"]))


def test_forrestanias_negative_grades_and_overlaps(data):
    tables = {name: data / f"forrestania/{name}.csv" for name in ("collar", "survey", "assay")}
    raw = pd.read_csv(tables["assay"])
    grades = raw.iloc[:, 3:]
    problems = ov.check_drillholes(**tables)["problem"]
    assert problems.str.contains("negative").sum() == (grades.lt(0) & grades.gt(-99)).sum(axis=None)
    assert problems.str.contains("overlaps").any()

    holes = ov.read_drillholes(**tables, overlaps="trim", negatives="detection_limit")
    assert len(set(holes["hole"])) == 72
    assays = raw.sort_values(["hole_ID", "depth_from"])
    assays["deepest"] = assays.groupby("hole_ID")["depth_to"].cummax()
    tops = np.fmax(assays["depth_from"], assays.groupby("hole_ID")["deepest"].shift())
    assert (holes["to"] - holes["from"]).sum() == pytest.approx((assays["deepest"] - tops).sum())
