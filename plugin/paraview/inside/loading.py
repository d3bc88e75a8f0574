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
    problem = import_problem()
    if problem:
        report_once(problem)
        if not _installed_plugin().exists():
            return  # the XML cannot be made without the filters

    _load_into(simple, vars(simple))
    frame = inspect.currentframe()
    caller_globals = frame.f_back.f_globals if frame and frame.f_back else {}
    if "LoadPlugin" in caller_globals:  # it has run `from paraview.simple import *`
        _load_into(simple, caller_globals)


def load_with_simple() -> None:
    """Load the plugin as soon as `paraview.simple` is imported, so that traces and states need no line for it."""
    sys.meta_path.insert(0, _SimpleFinder())


@cache
def import_problem() -> str:
    """One line on why the filters cannot be imported, or "" if they can."""
    try:
        import_module("orevista.paraview.inside.hosted")
    except (ImportError, OSError) as error:
        if package := _missing_package(error):
            problem = f"lacks the package {package}"
        else:
            problem = f"cannot import a package ({' '.join(str(error).split())})"
        fix = "Run `orevista paraview install`, and restart ParaView."
        return f"ParaView's Python {platform.python_version()} {problem}. {fix}"
    return ""


def _missing_package(error: BaseException | None) -> str:
    """The package whose absence is among an error's causes, or ""."""
    while error is not None:
        if isinstance(error, ModuleNotFoundError):
            return (error.name or "").partition(".")[0]
        error = error.__cause__
    return ""


@cache
def report_once(problem: str) -> None:
    """Show a problem in ParaView's output window, once however many filters run into it."""
    window = import_module("vtkmodules.vtkCommonCore").vtkOutputWindow.GetInstance()
    window.DisplayErrorText(f"orevista: {problem}\n")


class _SimpleFinder:
    """An import hook that gives `paraview.simple` a `_PluginLoader`, and then removes itself."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        if name != "paraview.simple":
            return None
        sys.meta_path.remove(self)
        spec: Any = PathFinder.find_spec(name, path)
        if spec is not None and _installed_plugin().exists():
            spec.loader = _PluginLoader(spec.loader)
        return spec


class _PluginLoader:
    """Wraps the loader of `paraview.simple`, to load the plugin straight after it."""

    def __init__(self, loader: Any) -> None:
        self._loader = loader

    def __getattr__(self, name: str) -> Any:
        return getattr(self._loader, name)

    def exec_module(self, module: Any) -> None:
        self._loader.exec_module(module)
        _load_into(module, vars(module))


def _load_into(simple: Any, namespace: dict[str, Any]) -> None:
    """Load the plugin with `paraview.simple`, and put a function for each filter in a namespace."""
    simple.LoadPlugin(str(_plugin_file()), remote=False, ns=namespace)
    connection = simple.servermanager.ActiveConnection
    if connection and connection.IsRemote():  # the filters are then defined by the server
        simple.LoadPlugin(str(_plugin_file()), remote=True, ns=namespace)


def _installed_plugin() -> Path:
    """Where the installer puts the XML: beside the folder of packages that holds orevista."""
    return Path(orevista.__file__).parents[2] / PLUGIN_FILE


@cache
def _plugin_file() -> Path:
    """The installer's file, or a fresh one if orevista came onto the path in some other way."""
    if _installed_plugin().exists():
        return _installed_plugin()
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    path = folder / PLUGIN_FILE
    path.write_bytes(import_module("orevista.paraview.plugin_xml").plugin_xml())
    return path
