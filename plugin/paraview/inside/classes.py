"""The classes that the plugin's XML names. ParaView must get an algorithm even when the filters cannot be imported."""

from functools import cache
from importlib import import_module
from typing import Any

from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm

from orevista.paraview.inside.loading import report_once, what_is_missing


class Unavailable(VTKPythonAlgorithmBase):
    """Takes any inputs and values, says what is missing, and gives empty outputs."""

    def __init__(self) -> None:
        super().__init__(nInputPorts=4, nOutputPorts=1, outputType="vtkPolyData")

    def _ignore(self, *_: Any) -> None:
        report_once(what_is_missing())

    SetField = AddToField = ClearField = SetFileName = Suggest = Write = _ignore

    def FillInputPortInformation(self, port: int, info: Any) -> int:
        info.Set(vtkAlgorithm.INPUT_IS_OPTIONAL(), 1)
        return 1

    def RequestData(self, request: Any, inputs: Any, outputs: Any) -> int:
        return 1


@cache
def __getattr__(name: str) -> type:
    if not name[0].isupper():
        raise AttributeError(name)
    return Unavailable if what_is_missing() else import_module("orevista.paraview.inside.hosted").hosted_class(name)
