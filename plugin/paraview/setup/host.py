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

DISABLE_VARIABLE = "OREVISTA_PARAVIEW_OFF"
"""With this in its environment, ParaView's Python does not see an installed orevista."""

# From the top folder of a build: Linux and Windows, and then macOS.
_PVPYTHON_PATHS = ("pvpython", "pvpython.exe", "bin/pvpython", "bin/pvpython.exe", "Contents/bin/pvpython")
# From the folder of pvpython. On Linux, Kitware's `paraview` only starts `paraview-real`.
_PROGRAM_PATHS = ("paraview-real", "paraview.exe", "../MacOS/paraview", "paraview")
# A desktop starts ParaView without these, and the VTK of a venv would crash it.
_DROPPED_VARIABLES = ("PYTHONPATH", "PYTHONHOME", "VIRTUAL_ENV")

_MIN_PARAVIEW = (5, 11)
_MIN_PYTHON = (3, 10)
_SHARED_SETTINGS_FROM = (6, 0)
_WINDOW_SECONDS = 90  # in which the windowed program should have started


@dataclass(frozen=True)
class Host:
    """One ParaView on this machine, as `probe.py` describes it."""

    pvpython: Path
    version: str
    python: str  # its Python's version
    machine: str  # its processor's architecture
    prefix: str  # its `sys.prefix`
    executable: str  # the file name in its `sys.executable`
    user_site: str  # empty if its Python ignores the user's packages
    settings_folder: str
    packages: dict[str, str]  # their versions, by name

    @property
    def program(self) -> Path | None:
        """The windowed program, which a build for servers lacks."""
        candidates = (self.pvpython.resolve().parent / name for name in _PROGRAM_PATHS)
        return next((path.resolve() for path in candidates if path.is_file()), None)

    @property
    def python_minor(self) -> str:
        """Its Python's version without the patch number, such as "3.10"."""
        return ".".join(self.python.split(".")[:2])

    @property
    def settings_file(self) -> Path:
        """The file in which the windowed program lists its plugins."""
        is_per_version = _version_numbers(self.version) < _SHARED_SETTINGS_FROM
        return Path(self.settings_folder) / f"ParaView{self.version if is_per_version else ''}.ini"

    def __str__(self) -> str:
        return f"ParaView {self.version} with Python {self.python}, at {self.pvpython}"


def find_pvpython(path: Path | None) -> Path:
    """The pvpython of a folder or program that the user named, or else the one on the PATH, or else the newest."""
    if path is not None:
        if path.exists():
            folder = path if path.is_dir() else path.parent
            if pvpython := _pvpython_in(folder) or _pvpython_in(folder.parent):
                return pvpython
        raise InputError(f"There is no pvpython at {path}. Give ParaView's folder, its .app, or its pvpython.")
    if on_path := shutil.which("pvpython"):
        return Path(on_path)
    builds = [build for folder in _usual_folders() for build in folder.glob("[Pp]ara[Vv]iew*") if _pvpython_in(build)]
    if not builds:
        raise InputError(
            "Found no ParaView with Python. Give its folder: orevista paraview install PATH. "
            "On Debian or Ubuntu, install the packages paraview and python3-paraview."
        )
    newest = max(builds, key=lambda build: _version_numbers(build.name)[:3])
    return find_pvpython(newest)


def inspect_host(pvpython: Path) -> Host:
    """What this ParaView has without orevista. One that is too old is refused."""
    host = Host(pvpython, **run_script(pvpython, "probe.py", {DISABLE_VARIABLE: "1"}))
    if _version_numbers(host.version) < _MIN_PARAVIEW or _version_numbers(host.python) < _MIN_PYTHON:
        raise InputError(f"{host} is too old. orevista needs ParaView 5.11 and Python 3.10, or later.")
    return host


def run_script(pvpython: Path, script: str, variables: dict[str, str] | None = None) -> Any:
    """Run one of the scripts beside this file in pvpython, with extra environment variables, and return its answer."""
    return _answer([pvpython, "--dr"], script, variables)  # --dr ignores the user's settings


def window_has_plugin(host: Host) -> bool | None:
    """Start the windowed program for a moment, and ask whether it has our filters. None if it cannot be asked."""
    program = host.pvpython.with_name("paraview")  # Kitware's launcher, where there is one
    command = [program if program.is_file() else host.program, "--script"]
    has_screen = sys.platform != "linux" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    virtual_screen = shutil.which("xvfb-run")
    if host.program is None or not (has_screen or virtual_screen):
        return None
    if not has_screen:
        command = [virtual_screen, "--auto-servernum", *command]
    try:
        return _answer(command, "ask_window.py", {DISABLE_VARIABLE: "1"}, _WINDOW_SECONDS)
    except (InputError, subprocess.TimeoutExpired):
        return None


def _answer(command: list[Any], script: str, variables: dict[str, str] | None, seconds: float | None = None) -> Any:
    environment = {name: value for name, value in os.environ.items() if name not in _DROPPED_VARIABLES}
    environment |= variables or {}
    with tempfile.TemporaryDirectory() as folder:
        script_copy = shutil.copy(Path(__file__).with_name(script), folder)
        answer_file = Path(folder) / "answer.json"
        environment["OREVISTA_ANSWER"] = str(answer_file)
        try:
            process = subprocess.run(
                [*command, script_copy],
                timeout=seconds,
                env=environment,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                text=True,
                errors="replace",
                check=False,
            )
        except OSError as error:
            raise InputError(f"{command[0]} cannot be started: {error.strerror}. Choose another ParaView.") from None
        if not answer_file.exists():
            error_lines = process.stderr.strip().splitlines()
            cause = error_lines[-1] if error_lines else f"exit status {process.returncode}"
            raise InputError(f"{command[0]} failed ({cause}). Check that it starts by itself.")
        return json.loads(answer_file.read_text(encoding="ascii"))


def _pvpython_in(folder: Path) -> Path | None:
    """The pvpython of the build in this folder, if there is one."""
    candidates = (folder / name for name in _PVPYTHON_PATHS)
    return next((path.absolute() for path in candidates if path.is_file()), None)


def _usual_folders() -> list[Path]:
    """Where people install or unpack ParaView."""
    in_home = [Path.home() / name for name in ("", "Applications", "Downloads", "opt")]
    if sys.platform == "win32":
        return [Path(os.environ.get("PROGRAMFILES", "C:/Program Files")), *in_home]
    return [Path("/Applications"), Path("/opt"), Path("/usr/local"), *in_home]


def _version_numbers(text: str) -> tuple[int, ...]:
    """The whole numbers in a text: (5, 13, 2) for "ParaView-5.13.2"."""
    return tuple(map(int, re.findall(r"\d+", text)))
