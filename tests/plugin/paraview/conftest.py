"""A user with a clean home folder, who runs the real ParaView."""

import json
import os
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from orevista.demo import write_demo
from support import gui

_START = """
import json, os
import numpy as np
from paraview.simple import *
from vtkmodules.util.numpy_support import vtk_to_numpy

def output(proxy, port=0):
    return proxy.GetClientSideObject().GetOutputDataObject(port)

def cells(proxy, name):
    return vtk_to_numpy(output(proxy).GetCellData().GetArray(name))

def answer(value):
    with open(os.environ["ANSWER"], "w") as file:
        json.dump(value, file, default=lambda array: array.tolist())
"""


class User:
    """Someone with ParaView and a private home folder."""

    def __init__(self, home):
        self.home = home
        dropped = ("XDG_", "PYTHON", "PV_")
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith(dropped)}
        self.environment["HOME"] = str(home)
        pip_settings = Path.home() / ".config/pip/pip.conf"
        if pip_settings.exists():
            self.environment.setdefault("PIP_CONFIG_FILE", str(pip_settings))

    def run(self, *command):
        return subprocess.run(command, env=self.environment, capture_output=True, text=True, check=False, timeout=600)

    def command(self, action):
        return self.run(sys.executable, "-m", "orevista", "paraview", action)

    def script(self, folder, code, program="pvpython", **names):
        """Run the code in ParaView, and return what it passes to `answer` and the lines that were printed."""
        assignments = "".join(f"{name} = {value!r}\n" for name, value in (names | {"folder": str(folder)}).items())
        (folder / "script.py").write_text(_START + assignments + textwrap.dedent(code), encoding="utf-8")
        run = self.run("env", f"ANSWER={folder / 'answer.json'}", *gui.XVFB, program, folder / "script.py")
        printed = run.stdout + run.stderr
        assert run.returncode == 0, printed
        return json.loads((folder / "answer.json").read_text()), [line for line in printed.splitlines() if line.strip()]

    def files(self):
        return {path: path.is_file() and path.read_bytes() for path in self.home.rglob("*")}


@pytest.fixture(scope="session")
def new_user(need, tmp_path_factory):
    """A function that makes a user who has not installed orevista."""
    need(all(map(shutil.which, ("pvpython", "paraview", "xvfb-run"))), "ParaView or Xvfb is not installed")

    def make():
        someone = User(tmp_path_factory.mktemp("José O'Neil"))  # as awkward as real home folders are
        version = someone.run("pvpython", "--dr", "--version").stdout.split()[-1]
        settings = someone.home / ".config" / "ParaView" / f"ParaView{version if version < '6' else ''}.ini"
        settings.parent.mkdir(parents=True, exist_ok=True)
        settings.write_text(gui.SETTINGS)
        return someone

    return make


@pytest.fixture(scope="session")
def user(new_user):
    """A user who has installed orevista."""
    someone = new_user()
    installed = someone.command("install")
    assert installed.returncode == 0, installed.stderr
    return someone


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    return write_demo(tmp_path_factory.mktemp("demo")).parent
