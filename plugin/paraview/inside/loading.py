"""Loads the plugin. This needs only the standard library, so that it can say what else is missing."""

import atexit
import inspect
import platform
import shutil
import sys
import tempfile
from functools import cache
from importlib import import_module
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any

import orevista

PLUGIN_FILE = "orevista.xml"


def load() -> None:
    """Give `paraview.simple` a function for every filter, and the caller too if it has imported them all already."""
    try:
        simple = import_module("paraview.simple")
    except ImportError as error:
        raise orevista.InputError(f"This Python has no ParaView ({error}). Run the script with pvpython.") from None
    if fault := what_is_missing():
        report_once(fault)
    if not fault or _installed_plugin().exists():
        frame = inspect.currentframe()
        caller = frame.f_back.f_globals if frame and frame.f_back else {}
        _load_into(simple, *([caller] if "LoadPlugin" in caller else []))


def load_with_simple() -> None:
    """Load the plugin as soon as `paraview.simple` is imported, so that traces and states need no line for it."""
    sys.meta_path.insert(0, _AfterSimple())


@cache
def what_is_missing() -> str:
    """One line on why the filters cannot be imported, or "" if they can."""
    try:
        import_module("orevista.filters")
    except (ImportError, OSError) as error:
        cause: BaseException | None = error
        while cause is not None and not isinstance(cause, ModuleNotFoundError):
            cause = cause.__cause__
        if isinstance(cause, ModuleNotFoundError) and cause.name:
            fault = f"lacks the package {cause.name.partition('.')[0]}"
        else:
            fault = f"cannot import a package ({' '.join(str(error).split())})"
        fix = "Run `orevista paraview install`, and restart ParaView."
        return f"ParaView's Python {platform.python_version()} {fault}. {fix}"
    return ""


@cache
def report_once(fault: str) -> None:
    """Say it in ParaView's output window, however many filters run into it."""
    window = import_module("vtkmodules.vtkCommonCore").vtkOutputWindow.GetInstance()
    window.DisplayErrorText(f"orevista: {fault}\n")


class _AfterSimple:
    """An import hook for one module, used once."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        if name != "paraview.simple":
            return None
        sys.meta_path.remove(self)
        spec: Any = PathFinder.find_spec(name, path)
        if spec is not None and _installed_plugin().exists():
            spec.loader = _ThenLoad(spec.loader)
        return spec


class _ThenLoad:
    """A module's own loader, followed by the plugin's."""

    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: Any) -> None:
        self._loader.exec_module(module)
        _load_into(module)


def _load_into(simple: Any, *namespaces: dict[str, Any]) -> None:
    for namespace in (vars(simple), *namespaces):
        simple.LoadPlugin(str(_plugin()), remote=False, ns=namespace)


def _installed_plugin() -> Path:
    return Path(orevista.__file__).parents[2] / PLUGIN_FILE


@cache
def _plugin() -> Path:
    """The installer's file, or a fresh one if orevista came onto the path in some other way."""
    if _installed_plugin().exists():
        return _installed_plugin()
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    (folder / PLUGIN_FILE).write_bytes(import_module("orevista.paraview.plugin_xml").plugin_xml())
    return folder / PLUGIN_FILE
