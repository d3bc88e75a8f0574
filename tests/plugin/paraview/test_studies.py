"""Studies that are opened and saved in pvpython, with and without a server."""

import socket
import subprocess

import numpy as np
import pandas as pd
import pytest
import pyvista as pv

from orevista.cli import main
from support import gui
from support.builders import deposit

STUDY = """
[samples]
path = "samples.csv"
[blocks]
corner = [0, 0, 0]
size = [10, 10, 10]
shape = [10, 10, 4]
[simulate]
variables = ["CU"]
realizations = 5
[net_smelter_return]
prices = { CU = "5000/t" }
[block_value]
revenue = "NSR"
mining_cost = 4
processing_cost = 50
[pit]
slope = { 0 = 50, 180 = 40 }
[planned_holes]
collar = "planned.csv"
[rank_holes]
[grade_tonnage]
density = 2.5
units = { CU = "%" }
[report]
cutoff = 1
"""


@pytest.fixture
def study(tmp_path):
    samples = deposit()
    pd.DataFrame(samples.points, columns=list("xyz")).assign(CU=samples["CU"]).to_csv(
        tmp_path / "samples.csv", index=False
    )
    (tmp_path / "planned.csv").write_text("hole,x,y,z,depth\nA,75,75,40,40\nB,25,25,40,40\n")
    (tmp_path / "study.toml").write_text(STUDY)
    return str(tmp_path / "study.toml")


def test_an_opened_study_is_saved_again_as_a_study_and_as_a_state(user, study, tmp_path):
    code = """
        import orevista.paraview
        made = orevista.paraview.open_study(study)
        SaveData(f"{folder}/saved.toml", made["blocks"])
        SaveState(f"{folder}/state.pvsm")
        answer([cells(made["blocks"], name) for name in ("CU_sim", "in_pit")])
    """
    (grades, in_pit), _ = user.script(tmp_path, code, study=study)
    assert main(["run", str(tmp_path / "saved.toml")]) == 0
    rerun = pv.read(tmp_path / "results" / "blocks.vti")
    assert np.allclose(rerun["CU_sim"], grades, rtol=1e-3)  # float32, in another build of NumPy
    assert rerun["in_pit"].tolist() == in_pit
    assert set(pd.read_csv(tmp_path / "results" / "rank_holes.csv")["hole"]) == {"A", "B"}

    code = """
        LoadState(f"{folder}/state.pvsm")
        RenderAllViews()
        answer([cells(FindSource("OreSimulate1"), "CU_sim"), len(GetViewsInLayout(GetLayoutByName("Inspect")))])
    """
    assert user.script(tmp_path, code)[0] == [grades, 4]


def test_a_client_runs_the_filters_on_a_server(user, study, tmp_path):
    with socket.socket() as free:
        free.bind(("localhost", 0))
        port = free.getsockname()[1]
    command = [*gui.XVFB, "timeout", "200", "pvserver", f"--server-port={port}"]
    with subprocess.Popen(command, env=user.environment, stdout=subprocess.PIPE, text=True) as server:
        next(line for line in server.stdout if "Accepting" in line)
        code = """
            import orevista.paraview
            Connect("localhost", port)
            blocks = servermanager.Fetch(orevista.paraview.open_study(study)["blocks"])
            answer(vtk_to_numpy(blocks.GetCellData().GetArray("CU_sim")))
        """
        grades, _ = user.script(tmp_path, code, study=study, port=port)
    assert main(["run", study]) == 0
    assert np.allclose(pv.read(tmp_path / "results" / "blocks.vti")["CU_sim"], grades, rtol=1e-3)
