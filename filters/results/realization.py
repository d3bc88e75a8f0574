from typing import Any

from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline

from orevista.core.exchange.content import REALIZATION_SUFFIXES
from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets.locations import Locations
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.parameters import Number

_Pipeline = vtkStreamingDemandDrivenPipeline


class Realization(Filter):
    """Keeps one realization of each variable. Realizations are its time steps, so Play flips through them."""

    example = 'sims.ore.realization(7).plot(scalars="CU_sim")'
    ports = (common_options.BLOCKS,)

    index = Number(
        None, "The realization, counted from 0. By default, that of the time step.", whole=True, low=0, positional=True
    )

    def run(self, data: Any) -> Result:
        places, arrays = _realizations(data)
        if not arrays:
            raise InputError("The blocks have no realizations: no cell array's name ends in _sim. Simulate first.")
        count, request = min(values.shape[1] for values in arrays.values()), self.GetOutputInformation(0)
        time = request.Get(_Pipeline.UPDATE_TIME_STEP()) if request.Has(_Pipeline.UPDATE_TIME_STEP()) else 0
        index = min(max(round(time), 0), count - 1) if self.index is None else self.index
        if index >= count:
            raise InputError(f"index is {index}, but the realizations run from 0 to {count - 1}. Choose one of them.")
        output = places.with_arrays({name: values[:, index] for name, values in arrays.items()})
        return Result(output, {"realization": index}, next(iter(arrays)))

    def RequestInformation(self, request: Any, inputs: Any, outputs: Any) -> int:
        info = outputs.GetInformationObject(0)
        info.Remove(_Pipeline.TIME_STEPS())
        info.Remove(_Pipeline.TIME_RANGE())
        if steps := self.time_steps():
            info.Set(_Pipeline.TIME_STEPS(), steps, len(steps))
            info.Set(_Pipeline.TIME_RANGE(), (steps[0], steps[-1]), 2)
        return 1

    def time_steps(self) -> list[float]:
        """One for each realization of the input, unless `index` holds one fixed."""
        if self.index is not None or not self.GetNumberOfInputConnections(0):
            return []
        counts = (values.shape[1] for values in _realizations(self.fetch_input())[1].values())
        return [float(step) for step in range(min(counts, default=0))]


def _realizations(data: Any) -> tuple[Locations, dict[str, Any]]:
    places = Locations.of(data)
    names = [name for name in places.names if name.endswith(REALIZATION_SUFFIXES) and len(places)]
    return places, {name: places.matrix(name) for name in names}
