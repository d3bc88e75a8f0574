"""Files that can be read, but whose plain reading would be wrong."""

import numpy as np
import omf
import openpyxl
import pandas as pd
import pytest

import orevista as ov
from orevista.cli import main
from support.builders import grid, one_hole


def table(**columns):
    count = len(next(iter(columns.values())))
    return pd.DataFrame({"x": 10.0 * np.arange(count), "y": np.arange(count) % 2, "z": 5} | columns)


def holes(collar, survey=None, bottom=50):
    assay = pd.DataFrame({"hole": collar["hole"], "from": 48, "to": bottom, "CU": 1.0})
    return {"collar": pd.DataFrame(collar), "survey": survey and pd.DataFrame(survey), "assay": assay}


COLLARS = {"hole": ["A", "B", "C"], "x": [615850, 615900, 615950], "y": 5846925, "z": [400, 402, 405]}
VERTICAL = {"hole": ["A", "B", "C"], "depth": 0, "azimuth": 0, "dip": -90}


@pytest.mark.parametrize("codes", [[-9999, -5555], [-5555, -5555], [-9, -998]])
def test_a_code_is_no_detection_limit(codes):
    rows = [(n, n + 1, grade) for n, grade in enumerate([1.2, -0.01, *codes, 0.8])]
    with pytest.warns(ov.DataWarning, match=f"{codes[1]}.* as missing; 1 cell below zero as half the limit"):
        grades = one_hole(rows, negatives="detection_limit")["CU"]
    np.testing.assert_array_equal(grades, [1.2, 0.005, np.nan, np.nan, 0.8])


@pytest.mark.parametrize("negatives", [[-998], [-9, -9], [-0.01, -0.01], [-1, -1, -5555]])
def test_a_recurring_negative_among_grades_is_warned_of(negatives):
    with pytest.warns(ov.DataWarning, match="looks like a code for missing"):
        ov.read_samples(table(AU=[1.2, 0.3, 0.8, *negatives]))


def test_normal_scores_are_no_codes():
    scores = np.round(np.random.default_rng(0).normal(size=200), 1)
    assert ov.read_samples(table(NS=scores))["NS"].tolist() == scores.tolist()


def test_degrees_are_not_taken_for_lengths():
    frame = pd.DataFrame({"longitude": [121.401, 121.407, 121.411], "latitude": [-30.7, -30.703, -30.71], "z": 400})
    with pytest.raises(ov.InputError, match="degrees.*Project them"):
        ov.read_samples(frame)
    with pytest.warns(ov.DataWarning, match="look like degrees"):
        ov.read_samples(frame, columns={"x": "longitude", "y": "latitude"})
    with pytest.warns(ov.DataWarning, match="look like degrees"):
        ov.read_drillholes(**holes(COLLARS | {"x": frame["longitude"], "y": frame["latitude"]}, VERTICAL))


@pytest.mark.parametrize("dummy", [{"z": -999}, {"z": 0}, {"x": 0, "y": 0, "z": 0}, {"x": -9999}, {"y": 99999}])
def test_a_dummy_collar_is_named(dummy):
    database = holes(COLLARS, VERTICAL)
    database["collar"].loc[1, list(dummy)] = list(dummy.values())
    (problem,) = ov.check_drillholes(**database)["problem"]
    assert "row 1" in problem
    assert "dummy location" in problem


@pytest.mark.parametrize("title", ["max_depth", "depth", "EOH", "TotalDepth (m)", "Profundidad"])
def test_intervals_past_the_end_of_a_hole_are_named(title):
    collars = COLLARS | {title: [500, 50, 0]}
    with pytest.warns(ov.DataWarning, match=r"hole 'B' runs to 500, but ends at 50 .*\(1 such hole"):
        ov.read_drillholes(**holes(collars, VERTICAL, bottom=500))


def test_an_elevation_is_found_or_its_lack_is_warned_of():
    frame = pd.DataFrame({"East": [0, 10, 30], "North": [5, 0, 9], "AHD": [350, 352, 349], "Au": [1, 2, 3]})
    assert ov.read_samples(frame).points[:, 2].tolist() == [350, 352, 349]
    with pytest.warns(ov.DataWarning, match="all samples are at z = 0.*columns="):
        ov.read_samples(frame.rename(columns={"AHD": "Hoehe"}))


def test_the_azimuth_that_was_taken_is_named():
    survey = VERTICAL | {"azimuth": [10, 20, 30], "Azimuth_Grid": [55, 65, 75], "dip": -60}
    with pytest.warns(ov.DataWarning, match="took 'azimuth' as the azimuth, and not 'Azimuth_Grid'"):
        ov.read_drillholes(**holes(COLLARS, survey))
    ov.read_drillholes(**holes(COLLARS, survey), columns={"azimuth": "Azimuth_Grid"})


def test_collars_give_their_own_directions():
    lines = ov.read_drillholes(**holes(COLLARS | {"Collar_Azi": 90, "Collar_Dip": -60}))
    assert lines.points[1] == pytest.approx([615875, 5846925, 400 - 50 * np.sin(np.radians(60))])


def test_micromines_sizes_are_known(tmp_path):
    path = tmp_path / "blocks.csv"
    path.write_text("EAST,NORTH,RL,_EAST,_NORTH,_RL,AU\n105,205,305,10,10,10,1\n112.5,202.5,302.5,5,5,5,2\n")
    assert ov.read_blocks(path).compute_cell_sizes()["Volume"] == pytest.approx([1000, 125])


@pytest.mark.filterwarnings("ignore:.*cannot hold the settings")
@pytest.mark.parametrize("ending", ["csv", "parquet", "gslib", "vti", "vtu", "omf"])
def test_missing_and_negatives_hold_in_every_format(tmp_path, ending):
    blocks = grid(shape=(2, 2, 2))
    blocks["AU"] = [1.0, -9, 2, -1, 3, 4, 5, 6]
    path = tmp_path / f"blocks.{ending}"
    blocks.ore.write(path)
    with pytest.warns(ov.DataWarning, match="1 cell below zero as missing"):
        grades = ov.read_blocks(path, missing=[-9], negatives="missing")["AU"]
    np.testing.assert_array_equal(grades, [1, np.nan, 2, np.nan, 3, 4, 5, 6])
    with pytest.raises(ov.InputError, match="'AU' is -9"):
        ov.read_blocks(path, negatives="error")


@pytest.mark.filterwarnings("ignore:.*cannot hold the settings")
@pytest.mark.parametrize(
    ("ending", "option"), [("csv", {"element": "a"}), ("vti", {"columns": {"x": "E"}}), ("omf", {"decimal": ","})]
)
def test_an_option_that_cannot_apply_is_refused(tmp_path, ending, option):
    grid().ore.write(tmp_path / f"blocks.{ending}")
    with pytest.raises(ov.InputError, match="does not apply"):
        ov.read_blocks(tmp_path / f"blocks.{ending}", **option)


def test_omf_indices_become_their_legends_numbers(tmp_path):
    legend = omf.Legend(values=omf.ScalarArray([2.2, 2.7, 3.1]))
    density = omf.MappedData(name="SG", array=np.array([0, 1, 2, -1]), location="vertices", legends=[legend])
    points = omf.PointSetElement(name="a", geometry=omf.PointSetGeometry(vertices=np.eye(4, 3)), data=[density])
    omf.OMFWriter(omf.Project(elements=[points]), str(tmp_path / "a.omf"))
    np.testing.assert_array_equal(ov.read_omf(tmp_path / "a.omf")["SG"], [2.2, 2.7, 3.1, np.nan])


def workbook(path, grades, number_format="General"):
    book = openpyxl.Workbook()
    book.active.append(["x", "y", "z", "CU"])
    for n, grade in enumerate(grades):
        book.active.append([n, n % 2, 1, grade])
        book.active.cell(n + 2, 4).number_format = number_format
    book.save(path)
    return path


def test_formulas_that_were_never_calculated_are_counted(tmp_path):
    with pytest.warns(ov.DataWarning, match="2 formulas with no stored value, first in cell D3"):
        ov.read_samples(workbook(tmp_path / "a.xlsx", [1, "=1+2", 2, "=1+2"]))


def test_cells_that_show_per_cent_are_warned_of(tmp_path):
    with pytest.warns(ov.DataWarning, match="'CU' shows per cent, and was read as fractions, so 1.2% is 0.012"):
        ov.read_samples(workbook(tmp_path / "a.xlsx", [0.012, 0.02], "0.0%"))
    assert ov.read_samples(workbook(tmp_path / "b.xlsx", [1.2, 2], '0.0"%"'))["CU"].tolist() == [1.2, 2]


def saved(tmp_path, encoding, title, rocks):
    rows = [f"{n},{n % 2},1,{rock}" for n, rock in enumerate(rocks)]
    (tmp_path / "a.csv").write_bytes("\n".join([f"x,y,z,{title}", *rows]).encode(encoding))
    return tmp_path / "a.csv"


@pytest.mark.parametrize(
    ("encoding", "title", "rocks"),
    [("gbk", "岩性", ["花岗岩", "砂岩", "灰岩"]), ("cp1251", "Порода", ["гранит", "сланец", "кварцит"])],
)
def test_a_clear_code_page_is_detected(tmp_path, encoding, title, rocks):
    with pytest.warns(ov.DataWarning, match="was read with encoding="):
        assert ov.read_samples(saved(tmp_path, encoding, title, rocks))[title].tolist() == rocks


@pytest.mark.parametrize(
    ("encoding", "rocks"),
    [
        ("cp1253", ["ΓΝ", "ΣΧ"]),
        ("koi8-r", ["Гранит", "Сланец"]),
        ("cp1250", ["iłowiec", "ił"]),
        ("euc-kr", ["화강암", "사암"]),
    ],
)
def test_an_unclear_code_page_is_warned_of(tmp_path, encoding, rocks):
    path = saved(tmp_path, encoding, "rock", rocks)
    with pytest.warns(ov.DataWarning, match="unlikely text.*encoding="):
        ov.read_samples(path)
    assert ov.read_samples(path, encoding=encoding)["rock"].tolist() == rocks


def test_western_accents_raise_no_alarm(tmp_path):
    rocks = ["alteração", "óxido", "brèche à 45°", "t/m³", "Größe"]
    assert ov.read_samples(saved(tmp_path, "cp1252", "Formação", rocks))["Formação"].tolist() == rocks


def test_the_check_gives_one_line_to_each_kind_of_problem(tmp_path, capsys):
    pd.DataFrame(COLLARS).to_csv(tmp_path / "collar.csv", index=False)
    tops = np.tile(np.arange(100), 2)
    assay = pd.DataFrame({"hole": "A", "from": tops, "to": tops + 1, "CU": -0.5, "AU": -tops - 0.25})
    assay.to_csv(tmp_path / "assay.csv", index=False)
    main(["check", str(tmp_path / "collar.csv"), str(tmp_path / "assay.csv"), "--out", str(tmp_path / "all.csv")])
    errors = [line for line in capsys.readouterr().out.splitlines() if line.startswith("error")]
    assert [line.rpartition("(")[2][:13] for line in errors] == ["200 such rows", "200 such rows", "100 such rows"]
    assert (pd.read_csv(tmp_path / "all.csv")["severity"] == "error").sum() == 500


@pytest.mark.parametrize("name", ["walker_lake/sample.csv", "jura/prediction.csv", "windarling/windarling.csv"])
def test_clean_tables_raise_no_alarm(data, name):
    samples = ov.read_samples(data / name)
    variable = next(name for name in ("V", "Ni", "Fe") if name in samples.array_names)
    size = np.sqrt(samples.length**2 / 2000)
    assert np.isfinite(samples.ore.grid_around(size=(size, size)).ore.krige(samples, variable)[f"{variable}_est"]).all()


def test_full_width_digits_are_numbers():
    typed = "1.25".translate({code: code + 0xFEE0 for code in range(0x21, 0x7F)})
    assert ov.read_samples(table(AU=[typed, "2"]))["AU"].tolist() == [1.25, 2]
