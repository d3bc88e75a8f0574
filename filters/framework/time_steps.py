"""The base of filters that show one realization, chosen by its index or by the pipeline's time step."""

from typing import Any

from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline

from orevista.core.exchange.content import REALIZATION_SUFFIXES
from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.rock_type_arrays import all_rock_types
from orevista.filters.framework.algorithm import Filter
from orevista.filters.framework.parameters import Number

_Pipeline = vtkStreamingDemandDrivenPipeline


def index_option(positional: bool = False) -> Number:
    text = "The realization to keep, counted from 0. By default, that of the current time step."
    return Number(None, text, integer=True, low=0, positional=positional)


class TimeStepFilter(Filter):
    """Has a time step for each realization of its first input, unless `index` holds one fixed."""

    index: Any

    def realization_count(self) -> int | None:
        return 1

    def chosen_index(self, count: int) -> int:
        """`index`, or else the realization nearest to the time that the pipeline asks for."""
        if self.index is not None:
            if self.index >= count:
                raise InputError(
                    f"index is {self.index}, but the realizations run from 0 to {count - 1}. Choose one of them."
                )
            return self.index
        request = self.GetOutputInformation(0)
        if not request.Has(_Pipeline.UPDATE_TIME_STEP()):
            return 0
        nearest = round(request.Get(_Pipeline.UPDATE_TIME_STEP()))
        return min(max(nearest, 0), count - 1)

    def RequestInformation(self, request: Any, inputs: Any, outputs: Any) -> int:
        info = outputs.GetInformationObject(0)
        info.Remove(_Pipeline.TIME_STEPS())
        info.Remove(_Pipeline.TIME_RANGE())
        if steps := self.time_steps():
            info.Set(_Pipeline.TIME_STEPS(), steps, len(steps))
            info.Set(_Pipeline.TIME_RANGE(), (steps[0], steps[-1]), 2)
        return 1

    def time_steps(self) -> list[float]:
        if self.index is not None or not self.GetNumberOfInputConnections(0):
            return []
        return [float(step) for step in range(self._input_count())]

    def _input_count(self) -> int:
        """Ask the filters upstream, if they can tell. To run them now would show no progress in a host."""
        source = self
        while source.GetNumberOfInputPorts() and source.GetNumberOfInputConnections(0):
            source = source.GetInputAlgorithm(0, 0)
            if isinstance(source, Filter) and (count := source.realization_count()):
                return count
        return shared_count(realization_arrays(Locations.of(self.fetch_input())))


def realization_arrays(locations: Locations) -> dict[str, Any]:
    """The arrays (n, R) that hold realizations of grades, or else those of rock types."""
    if not len(locations):
        return {}
    arrays = {name: locations.matrix(name) for name in locations.names if name.endswith(REALIZATION_SUFFIXES)}
    rock_types = {f"{name}_sim" for name in all_rock_types(locations)}
    return {name: values for name, values in arrays.items() if name not in rock_types} or arrays


def shared_count(arrays: dict[str, Any]) -> int:
    """The number of realizations that all the arrays have."""
    return min((values.shape[1] for values in arrays.values()), default=0)
