"""One realization at a time, chosen by its index or by the pipeline's time step."""

from typing import Any

import numpy as np
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline

from orevista.core.exchange.content import REALIZATION_SUFFIXES
from orevista.core.safeguards.errors import InputError
from orevista.core.storage.rock_types import RockTypes
from orevista.filters.datasets.grade_arrays import variables_of
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.rock_type_arrays import get_rock_types, rock_types_of_grades
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.parameters import Number

_Pipeline = vtkStreamingDemandDrivenPipeline


class Realization(Filter):
    """Keeps one realization of each variable. Realizations are its time steps, so Play flips through them.

    The array of simulated rock types then has the names of that realization's, in place of the likeliest.
    """

    example = 'sims.ore.realization(7).plot(scalars="CU_sim")'
    ports = (common_options.BLOCKS,)

    index = Number(
        None,
        "The realization to keep, counted from 0. By default, that of the current time step.",
        integer=True,
        low=0,
        positional=True,
    )

    def run(self, data: Any) -> Result:
        locations = Locations.of(data)
        arrays = _realization_arrays(locations)
        if not arrays:
            raise InputError("The blocks have no realizations: no cell array's name ends in _sim. Simulate first.")
        count = _realization_count(arrays)
        index = self._index_of_time_step(count) if self.index is None else self.index
        if index >= count:
            raise InputError(f"index is {index}, but the realizations run from 0 to {count - 1}. Choose one of them.")
        columns = {name: values[:, index] for name, values in arrays.items()}
        shown = next(iter(columns))
        for name, rock_types in _rock_types(locations).items():
            number = np.array([index])
            columns[f"{name}_sim"] = rock_types.codes[:, index % rock_types.count]
            if not variables_of(data, "sim") or rock_types_of_grades(data, name):
                labels = np.array([*rock_types.labels, ""], dtype=object)
                columns[name] = labels[rock_types.positions_in(slice(None), number)[:, 0]]
                shown = name if shown == f"{name}_sim" else shown
        return Result(locations.with_arrays(columns), {"realization": index}, shown=shown)

    def RequestInformation(self, request: Any, inputs: Any, outputs: Any) -> int:
        info = outputs.GetInformationObject(0)
        info.Remove(_Pipeline.TIME_STEPS())
        info.Remove(_Pipeline.TIME_RANGE())
        if steps := self.time_steps():
            info.Set(_Pipeline.TIME_STEPS(), steps, len(steps))
            info.Set(_Pipeline.TIME_RANGE(), (steps[0], steps[-1]), 2)
        return 1

    def time_steps(self) -> list[float]:
        """One time step for each realization of the input, or none if `index` holds one fixed."""
        if self.index is not None or not self.GetNumberOfInputConnections(0):
            return []
        arrays = _realization_arrays(Locations.of(self.fetch_input()))
        return [float(step) for step in range(_realization_count(arrays))]

    def _index_of_time_step(self, count: int) -> int:
        """The realization nearest to the time that the pipeline asks for."""
        request = self.GetOutputInformation(0)
        if not request.Has(_Pipeline.UPDATE_TIME_STEP()):
            return 0
        nearest = round(request.Get(_Pipeline.UPDATE_TIME_STEP()))
        return min(max(nearest, 0), count - 1)


def _realization_arrays(locations: Locations) -> dict[str, Any]:
    """The arrays (n, R) that hold realizations of grades, or else those of rock types."""
    if not len(locations):
        return {}
    arrays = {name: locations.matrix(name) for name in locations.names if name.endswith(REALIZATION_SUFFIXES)}
    rock_types = {f"{name}_sim" for name in _rock_types(locations)}
    return {name: values for name, values in arrays.items() if name not in rock_types} or arrays


def _rock_types(locations: Locations) -> dict[str, RockTypes]:
    names = [name.removesuffix("_sim") for name in locations.names if name.endswith("_sim")]
    return {name: rock_types for name in names if (rock_types := get_rock_types(locations, name))}


def _realization_count(arrays: dict[str, Any]) -> int:
    """The number of realizations that all the arrays have."""
    return min((values.shape[1] for values in arrays.values()), default=0)
