"""The classes that the plugin's XML names. ParaView must get an algorithm even when the filters cannot be imported."""

from functools import cache
from importlib import import_module
from typing import Any

from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm

from orevista.paraview.inside.loading import import_problem, report_once


class Unavailable(VTKPythonAlgorithmBase):
    """Stands in for a filter that cannot be imported: takes any inputs and values, says why, and outputs nothing."""

    def __init__(self) -> None:
        super().__init__(nInputPorts=4, nOutputPorts=1, outputType="vtkPolyData")

    def _ignore(self, *_: Any) -> None:
        report_once(import_problem())

    SetField = AddToField = ClearField = SetFileName = Suggest = Write = Describe = _ignore
    OffersVariable = OffersDomain = OffersDirection = OffersAxis = OffersGroup = _ignore

    def FillInputPortInformation(self, port: int, info: Any) -> int:
        info.Set(vtkAlgorithm.INPUT_IS_OPTIONAL(), 1)
        return 1

    def RequestData(self, request: Any, inputs: Any, outputs: Any) -> int:
        return 1


class ClientSide(VTKPythonAlgorithmBase):
    """A part of each of our filters that lives in the client, even where the filter runs on a server."""

    def __init__(self) -> None:
        super().__init__(nInputPorts=0, nOutputPorts=0)
        if not import_problem():
            import_module("orevista.paraview.session.watch").watch_session()


@cache
def __getattr__(name: str) -> type:
    """The class of a filter or a writer, made when ParaView first asks for it."""
    if not name[0].isupper():
        raise AttributeError(name)
    if import_problem():
        return Unavailable
    if name.endswith("Writer"):
        return getattr(import_module("orevista.paraview.inside.writers"), name)
    return import_module("orevista.paraview.inside.hosted").hosted_class(name)
