"""Tables within workbooks, SQLite files and Access files."""

import io
import shutil
import sqlite3
import subprocess
import zipfile
from contextlib import closing
from xml.sax.saxutils import escape

import numpy as np
import pandas as pd
import pytest

import orevista as ov
from orevista.cli import main
from orevista.demo.porphyry import drill
from orevista.study.file import read_study
from support.access import write_access


@pytest.fixture(scope="module")
def tables():
    tables = drill()
    holes = tables["collar"]["HOLE"][::8]
    short = {name: table[table["HOLE"].isin(holes)] for name, table in tables.items()}
    short["assay"] = short["assay"].query("TO < 120")
    return {f"t{number}": table.reset_index(drop=True) for number, table in enumerate(short.values())}


@pytest.fixture
def first_page(data):
    return (data / "formats/access/test.mdb").read_bytes()[:4096]


def as_sqlite(path, tables, _=None):
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("PRAGMA journal_mode = WAL")
        for name, table in tables.items():
            table.to_sql(name, connection, index=False)


def as_access(path, tables, first_page):
    def described(table):
        kinds = {name: "single" if name in ("FROM", "CU") else "double" for name in table.select_dtypes("number")}
        rows = table.astype(object).where(table.notna(), None).to_numpy().tolist()
        return {name: kinds.get(name, "text") for name in table}, rows

    write_access(path, first_page, {name: described(table) for name, table in tables.items()})


def as_ods(path, tables, _=None):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{escape(value)}</text:p></table:table-cell>'
        number = "" if pd.isna(value) else f' office:value-type="float" office:value="{value!r}"'
        return f"<table:table-cell{number}/>"

    def sheet(name, table):
        rows = [[], ["A title"], list(table), *table.to_numpy(object).tolist()]
        body = "".join(f"<table:table-row>{''.join(map(cell, [None, *row]))}</table:table-row>" for row in rows)
        return f'<table:table table:name="{name}">{body}</table:table>'

    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        sheets = "".join(sheet(name, table) for name, table in tables.items())
        archive.writestr("content.xml", f"<office:spreadsheet>{sheets}</office:spreadsheet>")


WRITERS = {"db #1?.sqlite": as_sqlite, "db.mdb": as_access, "db.ods": as_ods}


@pytest.mark.parametrize("name", WRITERS)
def test_holes_from_one_file_are_those_of_its_tables_and_the_folder_is_untouched(name, tables, first_page, tmp_path):
    path = tmp_path / name
    WRITERS[name](path, tables, first_page)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    holes = ov.read_drillholes(collar=path, survey=path, assay=f"{path}#T2")
    expected = ov.read_drillholes(collar=tables["t0"], survey=tables["t1"], assay=tables["t2"])
    np.testing.assert_array_equal(holes.points, expected.points)
    for array in ("hole", "from", "CU", "MO"):
        np.testing.assert_array_equal(holes[array], expected[array])
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
    with pytest.raises(ov.InputError, match="Say which is the assay table"):
        ov.read_drillholes(collar=path, assay=path)


@pytest.mark.parametrize("name", WRITERS)
def test_init_finds_the_tables_inside(name, tables, first_page, tmp_path):
    WRITERS[name](tmp_path / name, tables, first_page)
    assert main(["init", str(tmp_path)]) == 0
    assert str(read_study(tmp_path / "study.toml").steps["drillholes"].assay).endswith(f"{name}#t2")


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("kept", [0.02, 0.5, 0.999])
def test_a_file_that_is_cut_short_is_refused(name, kept, tables, first_page, tmp_path):
    path = tmp_path / name
    WRITERS[name](path, tables, first_page)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(ov.InputError, match="damaged|cut short"):
        ov.read_table(f"{path}#t2")


def test_real_files(data, tmp_path):
    table = ov.read_table(data / "formats/access/test.mdb#ClarotyTable")
    assert table["Field1"].tolist() == ["test", "test2"]
    workbook = data / "formats/xls/profiles.xls"
    assert ov.read_table(f"{workbook}#PROFILEDEF").select_dtypes("number").sum().sum() == 30_828
    for size in range(512, workbook.stat().st_size, 2000):
        (tmp_path / "a.xls").write_bytes(workbook.read_bytes()[:size])
        with pytest.raises(ov.InputError, match="damaged|cut short"):
            ov.read_table(tmp_path / "a.xls#PROFILEDEF")


@pytest.mark.parametrize("is_97", [False, True])
def test_every_kind_of_access_cell_is_read_as_written_and_as_mdbtools_reads_it(is_97, first_page, need, tmp_path):
    need(shutil.which("mdb-export"), "mdbtools is not installed")
    rock = "grès" if is_97 else "grès Железо"
    columns = {
        "n": ("long", [1, 2, 3, 4, 5]),
        "flag": ("bool", [True, False, True, False, False]),
        "small": ("byte", [200, 0, None, 1, 255]),
        "price": ("currency", [0.0005, None, 12.5, -3.25, 1e6]),
        "depth": ("single", [1.1, 2.2, None, 1234.56, 0.001]),
        "east": ("double", [615850.123456, None, 0.1, 1e-9, 2.0]),
        "rock": ("text", [rock, None, "a" * 200, "b", "c" * 230]),
        "remark": ("text", ["d" * 250, "e", "f" * 250, None, "g"]),
        "log": ("memo", ["short", "long " * 700 + "end", None, "h", "i"]),
    } | ({} if is_97 else {"grade": ("decimal", [0.05, -0.0003, 123456789.5, None, 0])})
    written = pd.DataFrame({name: values for name, (_, values) in columns.items()}, dtype=object)
    kinds = {name: kind for name, (kind, _) in columns.items()}
    path = write_access(tmp_path / "a.mdb", first_page, {"T": (kinds, written.to_numpy().tolist())}, is_97)
    exported = subprocess.run(["mdb-export", path, "T"], capture_output=True, check=True).stdout
    of_mdbtools = pd.read_csv(io.BytesIO(exported), encoding_errors="replace").dropna(subset="n").set_index("n")
    ours = ov.read_table(path)
    for name, kind in kinds.items():
        if kind in ("text", "memo"):
            assert ours[name].tolist() == written[name].fillna("").tolist()
            assert ours[name][1:].tolist() == of_mdbtools[name][[2, 3, 4, 5]].fillna("").tolist()
        else:
            np.testing.assert_array_equal(ours[name], written[name].astype(float))
            np.testing.assert_allclose(ours[name], of_mdbtools.loc[[1, 2, 3, 4, 5]].reset_index()[name], rtol=1e-7)


def test_a_view_that_never_ends_is_stopped(tmp_path):
    with closing(sqlite3.connect(tmp_path / "a.db")) as connection:
        endless = "WITH RECURSIVE n(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM n) SELECT max(x) FROM n"
        connection.execute(f"CREATE VIEW v AS {endless}")
    with pytest.raises(ov.InputError, match="a view that cannot be run"):
        ov.read_table(tmp_path / "a.db#v")
