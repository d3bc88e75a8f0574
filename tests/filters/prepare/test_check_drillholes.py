"""Listing the problems of a drill-hole database."""

import numpy as np
import pandas as pd
import pytest

import orevista as ov
from orevista.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::orevista.DataWarning")


def test_one_workbook_holds_a_database_whose_every_problem_is_listed(tmp_path, capsys):
    tables = {
        "Collars": pd.DataFrame({"Hole": ["DH 1", "DH2"], "X": 0, "Y": [0, 9], "Z": 0}),
        "Desvíos": pd.DataFrame(
            {"Hole": ["dh1", "DH2", "DH2"], "Prof": [0, 0, 9], "Azimut": 90, "Manteo": [-60, -60, -160]}
        ),
        "Leyes": pd.DataFrame(
            {
                "Hole": ["DH1", "DH1", "DH2", "DH3", "DH2"],
                "Desde": [0, 1, 5, 0, 7],
                "Hasta": [2, 3, 4, 1, 8],
                "Cu": [1, 2, 3, 4, "O.5"],
            }
        ),
    }
    path = tmp_path / "db.xlsx"
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        for name, table in tables.items():
            table.to_excel(book, sheet_name=name, index=False)
    assert main(["check", str(path)]) == 2
    printed = capsys.readouterr().out
    for location in (
        "Desvíos, row 4, hole DH2",
        "Leyes, row 3, hole DH 1",
        "row 4, hole DH2",
        "row 5, hole DH3",
        "row 6, hole DH2",
    ):
        assert location in printed
    assert "5 errors" in printed
    assert "despite case or spaces" in printed


def test_suspect_collars_and_units_are_listed_and_collars_supply_missing_directions():
    collar = pd.DataFrame(
        {
            "hole": list("ABCDEFG"),
            "x_m": [*350_000 + 50 * np.arange(6), 0],
            "y": 7e6,
            "z": 100,
            "azimuth": 90,
            "dip": -45,
        }
    )
    survey = pd.DataFrame({"hole": ["A"], "depth": 0, "azimuth": 0, "dip": -90})
    tables = {
        "collar": collar,
        "survey": survey,
        "assay": pd.DataFrame({"hole": ["A", "B"], "from_ft": 0, "to_ft": 2**0.5}),
    }
    problems = " ".join(ov.check_drillholes(**tables)["problem"])
    assert "looks like a dummy location" in problems
    assert "in feet" in problems
    collar_to_toe = np.diff(ov.read_drillholes(**tables).points, axis=0)[::2]
    assert collar_to_toe == pytest.approx(np.array([[0, 0, -(2**0.5)], [1, 0, -1]]))
