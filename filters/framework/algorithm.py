"""The base class of every filter."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, ClassVar

from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonCore import vtkOutputWindow
from vtkmodules.vtkCommonDataModel import vtkDataObject, vtkDataObjectTypes
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm, vtkStreamingDemandDrivenPipeline

from orevista.core import __version__
from orevista.core.runtime.progress import current_listener, listening
from orevista.core.safeguards.errors import InputError, collected_warnings, suggestion, warn
from orevista.filters.datasets import history
from orevista.filters.framework.charts import Chart
from orevista.filters.framework.parameters import REQUIRED, Parameter

_Pipeline = vtkStreamingDemandDrivenPipeline
_called_from_python: ContextVar[bool] = ContextVar("called_from_python", default=False)


@dataclass(frozen=True)
class Port:
    """One of a filter's inputs."""

    name: str
    kind: str = "vtkDataSet"
    optional: bool = False
    help: str = ""


@dataclass(frozen=True)
class Result:
    """A filter's output, and what to record and show of it."""

    data: Any
    found: dict[str, Any] = field(default_factory=dict)  # what was chosen or measured on the way, for the history
    shown: str | Chart | None = None  # how a host first shows it: coloured by this array, or as this chart
    steps: list[history.Step] = field(default_factory=list)  # the history that a file brought
    made_from: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the arrays that each new one came from
    on_finished: Callable[[Any], None] | None = None  # is called with the output, once that has its history


def describe_image(image: Any, info: Any) -> None:
    """Tell the pipeline a structured output's extent, which it wants before the data."""
    info.Set(_Pipeline.WHOLE_EXTENT(), image.GetExtent(), 6)
    if image.IsA("vtkImageData"):
        info.Set(vtkDataObject.ORIGIN(), image.GetOrigin(), 3)
        info.Set(vtkDataObject.SPACING(), image.GetSpacing(), 3)
        info.Set(vtkDataObject.DIRECTION(), image.GetDirectionMatrix().GetData(), 9)


def set_output_type(outputs: Any, class_name: str) -> None:
    """Give the first port an empty output of this VTK class, unless it has one."""
    current = vtkDataObject.GetData(outputs)
    if current is None or current.GetClassName() != class_name:
        outputs.GetInformationObject(0).Set(vtkDataObject.DATA_OBJECT(), vtkDataObjectTypes.NewDataObject(class_name))


def _copy_into(output: Any, result: Any) -> None:
    """A shallow copy. Between two types VTK would copy the points, and silently drop the cells."""
    if not result.IsA(output.GetClassName()):
        raise TypeError(f"The result is a {result.GetClassName()}, where a {output.GetClassName()} was promised.")
    output.ShallowCopy(result)


class Filter(VTKPythonAlgorithmBase):
    """A VTK algorithm whose parameters are keyword arguments, attributes, and `Set...` and `Get...` methods.

    A subclass declares its `ports` and parameters, and writes `run`. If that fails the output is
    empty, and `Update` raises the error. Where VTK drives the pipeline, the error goes to VTK's
    output window as one line.
    """

    ports: ClassVar[tuple[Port, ...]] = ()
    output_type: ClassVar[str | None] = None  # a VTK class; by default that of the first input
    overlay: ClassVar[str] = ""  # "Outline" or "Wireframe", if its result is shown so, with its input
    example: ClassVar[str] = ""  # a line of Python; a filter that has one gets a call in `ov` or `.ore`

    def __init__(self, **parameters: Any) -> None:
        passes_tables = bool(self.ports) and self.ports[0].kind == "vtkDataObject"
        output_type = self.output_type or ("vtkDataObject" if passes_tables else "vtkDataSet")
        super().__init__(nInputPorts=len(self.ports), nOutputPorts=1, outputType=output_type)
        self.values: dict[str, Any] = {}
        self.error: BaseException | None = None
        self.shown: str | Chart | None = None
        self._last_run_time = 0  # in VTK's count of modifications
        for name, value in parameters.items():
            if name not in self.parameters():
                raise InputError(f"there is no option {name!r}. {suggestion(name, self.parameters())}")
            setattr(self, name, value)

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        """The declarations by name, the class's own before those that it inherits."""
        declared: dict[str, Parameter] = {}
        for base in cls.__mro__:
            for name, attribute in vars(base).items():
                if isinstance(attribute, Parameter):
                    declared.setdefault(name, attribute)
        return declared

    def run(self, *inputs: Any) -> Result:
        """The work itself: one argument for each port, none of which may be changed."""
        raise NotImplementedError

    def unused_options(self) -> dict[str, str]:
        """The options that the other options leave without effect, each with words such as "without store"."""
        return {}

    def changed_options(self) -> dict[str, Any]:
        """The values of the options that are not at their defaults."""
        declared = self.parameters()
        return {name: value for name, value in self.values.items() if not declared[name].is_default(value)}

    def realization_count(self) -> int | None:
        """How many realizations this filter draws or keeps, if it decides that. It is asked before the filter runs."""
        return None

    def check_complete(self) -> None:
        """Refuse to go on while a parameter without a default has no value."""
        for name, parameter in self.parameters().items():
            if getattr(self, name) is REQUIRED:
                raise InputError(f"{name} is missing. Give it: {parameter.help[0].lower()}{parameter.help[1:]}")

    def apply(self, *inputs: Any) -> Any:
        """Run on these datasets, and return an output that later runs leave alone."""
        for number, (port, data) in enumerate(zip(self.ports, inputs, strict=False)):
            if data is None and port.optional:
                continue
            if not (isinstance(data, vtkDataObject) and data.IsA(port.kind)):
                raise InputError(
                    f"{port.name} is a {type(data).__name__}, where one VTK dataset ({port.kind}) is needed. "
                    "Read a table with ov.read_samples, a mesh with pyvista.read, and combine() a MultiBlock."
                )
            self.SetInputDataObject(number, data)
        self.Update()
        return history.copy_of(self.GetOutputDataObject(0))

    def Update(self, *args: Any, **kwargs: Any) -> Any:
        """Bring the output up to date, and raise any error of this filter or of one of ours upstream."""
        pipeline = [*upstream_filters(self), self]
        for stage in pipeline:
            stage._check_connections()
            if stage.error is not None:
                stage.Modified()  # the cause may have passed
        token = _called_from_python.set(True)
        try:
            status = super().Update(*args, **kwargs)
        finally:
            _called_from_python.reset(token)
        for stage in pipeline:
            if stage.error is not None:
                raise stage.error
        return status

    update = Update

    def fetch_input(self) -> Any:
        """The first input, brought up to date early, for a filter whose extent or time steps depend on its data."""
        source = self.GetInputAlgorithm(0, 0)
        source.GetExecutive().Update(self.GetInputConnection(0, 0).GetIndex())
        return self.GetInputDataObject(0, 0)

    def FillInputPortInformation(self, port: int, info: Any) -> int:
        info.Set(vtkAlgorithm.INPUT_REQUIRED_DATA_TYPE(), self.ports[port].kind)
        info.Set(vtkAlgorithm.INPUT_IS_OPTIONAL(), int(self.ports[port].optional))
        return 1

    def RequestDataObject(self, request: Any, inputs: Any, outputs: Any) -> int:
        class_name = self.output_type
        if class_name is None:
            first_input = vtkDataObject.GetData(inputs[0])
            class_name = first_input.GetClassName() if first_input else "vtkPolyData"
        set_output_type(outputs, class_name)
        return 1

    def RequestUpdateExtent(self, request: Any, inputs: Any, outputs: Any) -> int:
        """Ask for all of every input, however little of the output is wanted."""
        for port in inputs:
            info = port.GetInformationObject(0)
            if info is not None and info.Has(_Pipeline.WHOLE_EXTENT()):
                info.Set(_Pipeline.UPDATE_EXTENT(), info.Get(_Pipeline.WHOLE_EXTENT()), 6)
        return 1

    def RequestData(self, request: Any, inputs: Any, outputs: Any) -> int:
        # VTK would swallow an exception, and on a return of 0 it prints an error of its own.
        output = vtkDataObject.GetData(outputs)
        datasets = [vtkDataObject.GetData(port) if port.GetNumberOfInformationObjects() else None for port in inputs]
        modified_time = max(item.GetMTime() for item in (self, *datasets) if item is not None)
        output.Initialize()
        if self.error is not None and modified_time == self._last_run_time:
            return 1  # VTK keeps asking for an image that came out empty
        self.error = None
        self.shown = None
        self._last_run_time = modified_time
        try:
            if not any(stage.error for stage in upstream_filters(self)):
                _copy_into(output, self._execute(datasets))
        except BaseException as error:
            self.error = error
            output.Initialize()
            if not _called_from_python.get():
                cause = self.explain(error)
                vtkOutputWindow.GetInstance().DisplayErrorText(f"orevista {type(self).__name__}: {cause}\n")
        return 1

    def explain(self, error: BaseException) -> str:
        """An error as VTK's output window gets it."""
        return str(error) if isinstance(error, InputError | InterruptedError) else repr(error)

    def _check_connections(self) -> None:
        for number, port in enumerate(self.ports):
            if not port.optional and not self.GetNumberOfInputConnections(number):
                raise InputError(f"{type(self).__name__} has no {port.name}. Connect them to port {number}.")

    def _execute(self, inputs: list[Any]) -> Any:
        """`run`, with its progress passed on to VTK and its step added to the history."""
        self.check_complete()
        outer_listener = current_listener()

        def listen(stage: str, fraction: float) -> None:
            self.SetProgressText(stage)
            self.UpdateProgress(fraction)
            if self.GetAbortExecute():
                self.AbortExecuteOff()  # or the next run would stop too
                self._last_run_time = self.GetMTime()  # clearing the flag is not a reason to run again
                raise InterruptedError("Stopped on request, so there is no result.")
            outer_listener(stage, fraction)

        with collected_warnings() as warnings, listening(listen):
            self._warn_of_unused_options()
            try:
                result = self.run(*inputs)
            except MemoryError as error:
                raise InputError(f"There is not enough memory ({error}). Use larger or fewer blocks.") from error
        history.write(result.data, self._history_of(result, inputs, warnings))
        if result.on_finished:
            result.on_finished(result.data)
        self.shown = result.shown
        return result.data

    def _warn_of_unused_options(self) -> None:
        """Warn of each option that was set but has no effect."""
        declared = self.parameters()
        unused = self.unused_options()
        for name, parameter in declared.items():
            if parameter.when and getattr(self, parameter.when[0]) != parameter.when[1]:
                unused[name] = "unless {} is {!r}".format(*parameter.when)
        for name, condition in unused.items():
            if not declared[name].is_default(getattr(self, name)):
                warn(f"{name} has no effect {condition}.")

    def _history_of(self, result: Result, inputs: list[Any], warnings: list[str]) -> list[history.Step]:
        """The steps of the first input, and then this one, which holds those of the other inputs."""
        ports = zip(self.ports, inputs, strict=True)
        of_inputs = {port.name: history.read(data) for port, data in ports if data is not None}
        earlier_steps = of_inputs.pop(self.ports[0].name, []) if self.ports else result.steps
        step = {
            "filter": type(self).__name__,
            "orevista": __version__,
            "parameters": {name: option.record(getattr(self, name)) for name, option in self.parameters().items()},
            "found": result.found,
            "made_from": dict(result.made_from),
            "warnings": warnings,
            "inputs": of_inputs,
        }
        return [*earlier_steps, step]


def upstream_filters(algorithm: Any) -> Iterator[Filter]:
    """Our filters that feed `algorithm`, the earliest first."""
    for port in range(algorithm.GetNumberOfInputPorts()):
        for connection in range(algorithm.GetNumberOfInputConnections(port)):
            source = algorithm.GetInputAlgorithm(port, connection)
            yield from upstream_filters(source)
            if isinstance(source, Filter):
                yield source
