"""Runs a filter for a Python caller: with a progress bar, and with a PyVista dataset or a DataFrame to show."""

import inspect
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from typing import Any, TypeVar

import pyvista as pv
from tqdm import tqdm
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkTable

from orevista.core.runtime.progress import listening
from orevista.core.variography.model import Models
from orevista.filters import Filter
from orevista.filters.datasets import history

if not issubclass(pv.PolyData, vtkDataObject):
    raise ImportError("PyVista is running on another build of VTK than orevista's. Set PYVISTA_VTK_BACKEND=vtk.")

Function = TypeVar("Function", bound=Callable[..., Any])

_BAR_STEPS = 1000
_BAR_FORMAT = "{desc} {percentage:3.0f}% |{bar}| {elapsed}<{remaining}"


def calls_filter(filter_class: type[Filter]) -> Callable[[Function], Function]:
    """Mark the function that stands for a filter, and add the help of its options to its docstring."""

    def document(function: Function) -> Function:
        options = [f"{name}\n    {parameter.help}" for name, parameter in filter_class.parameters().items()]
        if options:
            function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", "Parameters", "----------", *options])
        function.filter = filter_class  # type: ignore[attr-defined]
        return function

    return document


def run(filter_class: type[Filter], arguments: Mapping[str, Any], *inputs: Any) -> Any:
    """The output of a filter whose parameters are among `arguments`, as PyVista or pandas hold it."""
    return wrap(execute(_configured(filter_class, arguments), *inputs))


def run_for_model(filter_class: type[Filter], arguments: Mapping[str, Any], *inputs: Any) -> Models:
    """The model that such a filter finds, or one for each domain."""
    return history.models(execute(_configured(filter_class, arguments), *inputs))


def execute(algorithm: Filter, *inputs: Any) -> Any:
    """The filter's output, as VTK gives it."""
    with progress_bars():
        return algorithm.apply(*inputs)


@contextmanager
def progress_bars() -> Iterator[None]:
    """Show the progress of the work inside on the terminal, if there is one."""
    if sys.stderr is None:
        yield
        return
    with closing(_ProgressBars()) as bars, listening(bars.show):
        yield


def wrap(output: Any) -> Any:
    """A PyVista dataset, or a DataFrame whose `attrs` are what its filter found."""
    return history.as_frame(output) if isinstance(output, vtkTable) else pv.wrap(output)


def _configured(filter_class: type[Filter], arguments: Mapping[str, Any]) -> Filter:
    return filter_class(**{name: arguments[name] for name in filter_class.parameters()})


class _ProgressBars:
    """One bar for each stage that takes over a second. A log gets few updates."""

    def __init__(self) -> None:
        self._is_live = sys.stderr.isatty() or "ipykernel" in sys.modules
        self._bar: Any = None
        self._stage = ""
        self._fraction = 0.0

    def show(self, stage: str, fraction: float) -> None:
        if stage != self._stage or fraction < self._fraction:
            self.close()
            self._bar = tqdm(
                desc=stage,
                total=_BAR_STEPS,
                bar_format=_BAR_FORMAT,
                delay=1,
                mininterval=0.2 if self._is_live else 10,
                leave=not self._is_live,
            )
        self._bar.update(int(_BAR_STEPS * fraction) - self._bar.n)
        self._stage = stage
        self._fraction = fraction
        if fraction >= 1:  # so that what is printed next has a line of its own
            self.close()

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()
