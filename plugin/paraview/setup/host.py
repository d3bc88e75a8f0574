"""Finds ParaView, and asks its Python what it is."""

import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from orevista.core.safeguards.errors import InputError

SWITCH_OFF = "OREVISTA_PARAVIEW_OFF"
"""With this in its environment, ParaView's Python does not see an installed orevista."""

# From the top folder of a build: Linux and Windows, and then macOS.
_PVPYTHON = ("pvpython", "pvpython.exe", "bin/pvpython", "bin/pvpython.exe", "Contents/bin/pvpython")
# From the folder of pvpython. On Linux, Kitware's `paraview` only starts `paraview-real`.
_PROGRAM = ("paraview-real", "paraview.exe", "../MacOS/paraview", "paraview")
_OLDEST = (5, 11)


@dataclass(frozen=True)
class Host:
    """One ParaView."""

    pvpython: Path
    version: str
    python: str
    machine: str
    prefix: str
    executable: str
    user_site: str  # empty if its Python ignores the user's packages
    settings_folder: str
    packages: dict[str, str]

    @property
    def program(self) -> Path | None:
        """The windowed program, which a build for servers lacks."""
        beside = (self.pvpython.resolve().parent / name for name in _PROGRAM)
        return next((path.resolve() for path in beside if path.is_file()), None)

    @property
    def settings_file(self) -> Path:
        return Path(self.settings_folder) / f"ParaView{self.version}.ini"

    def __str__(self) -> str:
        return f"ParaView {self.version} with Python {self.python}, at {self.pvpython}"


def find_pvpython(given: Path | None) -> Path:
    """That of a folder or program that the user named, or else the one on the path, or else the newest."""
    if given is not None:
        home = given if given.is_dir() else given.parent
        if given.exists() and (found := _pvpython_in(home) or _pvpython_in(home.parent)):
            return found
        raise InputError(f"There is no pvpython at {given}. Give ParaView's folder, its .app, or its pvpython.")
    if on_path := shutil.which("pvpython"):
        return Path(on_path)
    builds = [path for folder in _usual_folders() for path in folder.glob("[Pp]ara[Vv]iew*") if _pvpython_in(path)]
    if not builds:
        raise InputError(
            "Found no ParaView with Python. Give its folder: orevista paraview install PATH. "
            "On Debian or Ubuntu, install the packages paraview and python3-paraview."
        )
    return find_pvpython(max(builds, key=lambda path: _numbers(path.name)[:3]))


def inspect_host(pvpython: Path) -> Host:
    """What this ParaView has without orevista."""
    host = Host(pvpython, **ask(pvpython, "probe.py", **{SWITCH_OFF: "1"}))
    if _numbers(host.version) < _OLDEST or _numbers(host.python) < (3, 10):
        raise InputError(f"{host} is too old. orevista needs ParaView 5.11 and Python 3.10, or later.")
    return host


def ask(pvpython: Path, script: str, **variables: str) -> Any:
    """The answer of one of the scripts beside this file, when ParaView runs it."""
    # A desktop starts ParaView without these, and the VTK of a venv would crash it.
    environment = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "PYTHONHOME", "VIRTUAL_ENV")}
    with tempfile.TemporaryDirectory() as folder:
        answer, copy = Path(folder) / "answer.json", shutil.copy(Path(__file__).with_name(script), folder)
        try:
            run = subprocess.run(
                [pvpython, "--dr", copy],
                env=environment | variables | {"OREVISTA_ANSWER": str(answer)},
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                check=False,
            )
        except OSError as error:
            raise InputError(f"{pvpython} cannot be started: {error.strerror}. Choose another ParaView.") from None
        if not answer.exists():
            last = (run.stderr.strip().splitlines() or [f"exit status {run.returncode}"])[-1]
            raise InputError(f"{pvpython} failed ({last}). Check that it starts by itself.")
        return json.loads(answer.read_text(encoding="ascii"))


def _pvpython_in(folder: Path) -> Path | None:
    return next((path.absolute() for name in _PVPYTHON if (path := folder / name).is_file()), None)


def _usual_folders() -> list[Path]:
    own = [Path.home() / name for name in ("", "Applications", "Downloads", "opt")]
    if sys.platform == "win32":
        return [Path(os.environ.get("PROGRAMFILES", "C:/Program Files")), *own]
    return [Path("/Applications"), Path("/opt"), Path("/usr/local"), *own]


def _numbers(text: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", text)))
