"""Runs a filter for a Python caller: with a progress bar, and with a PyVista dataset or a DataFrame to show."""

import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TypeVar

import pyvista as pv
from tqdm import tqdm
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkTable

from orevista.core.runtime.progress import listening
from orevista.filters import Filter
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import to_frame

if not issubclass(pv.PolyData, vtkDataObject):
    raise ImportError("PyVista is running on another build of VTK than orevista's. Set PYVISTA_VTK_BACKEND=vtk.")

Function = TypeVar("Function", bound=Callable[..., Any])

_BAR = "{desc} {percentage:3.0f}% |{bar}| {elapsed}<{remaining}"


def runs(kind: type[Filter]) -> Callable[[Function], Function]:
    """Mark the function that stands for a filter, and document it from the filter's declarations."""

    def document(function: Function) -> Function:
        options = "".join(f"\n{name}\n    {parameter.help}" for name, parameter in kind.parameters().items())
        sections = [kind.__doc__, inspect.getdoc(function), options and f"Parameters\n----------{options}"]
        function.__doc__ = "\n\n".join(section for section in sections if section)
        function.filter = kind  # type: ignore[attr-defined]
        return function

    return document


def run(kind: type[Filter], arguments: Mapping[str, Any], *inputs: Any) -> Any:
    """The output of a filter whose parameters are among `arguments`."""
    return wrap(execute(kind(**{name: arguments[name] for name in kind.parameters()}), *inputs))


def execute(algorithm: Filter, *inputs: Any) -> Any:
    """The filter's output, as VTK gives it."""
    with _progress_bars():
        return algorithm.apply(*inputs)


def wrap(output: Any) -> Any:
    """A PyVista dataset, or a DataFrame whose `attrs` are what its filter found."""
    if not isinstance(output, vtkTable):
        return pv.wrap(output)
    frame = to_frame(output)
    frame.attrs = history.read(output)[-1]["found"]
    return frame


@contextmanager
def _progress_bars() -> Iterator[None]:
    """One bar for each stage that takes over a second. A log gets few updates."""
    bar: Any = None
    shown = ("", 0.0)
    live = sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)

    def show(stage: str, fraction: float) -> None:
        nonlocal bar, shown
        if stage != shown[0] or fraction < shown[1]:
            if bar is not None:
                bar.close()
            bar = tqdm(
                desc=stage,
                total=1000,
                bar_format=_BAR,
                delay=1,
                mininterval=0.2 if live else 10,
                leave=not live,
            )
        bar.update(int(1000 * fraction) - bar.n)
        shown = (stage, fraction)

    try:
        with listening(show if sys.stderr is not None else lambda *_: None):
            yield
    finally:
        if bar is not None:
            bar.close()
