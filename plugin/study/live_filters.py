"""The filters of a pipeline that VTK has connected and run."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from vtkmodules.vtkCommonDataModel import VTK_TRIANGLE

from orevista.core.safeguards.errors import InputError
from orevista.core.variography.model import Models
from orevista.filters import Filter
from orevista.filters.datasets import history
from orevista.filters.framework.common_options import MODEL

_PASS_THROUGH = "vtkPVPostFilter"  # which ParaView puts after every filter


@dataclass(eq=False)
class LiveFilter:
    """An algorithm, and those on its ports. One on the model port counts only by its `model`."""

    algorithm: Any
    inputs: list["LiveFilter | None"]
    model: Models | None = None

    @property
    def name(self) -> str:
        return type(self.algorithm).__name__

    @property
    def label(self) -> str:
        return "".join(f" {letter}" if letter.isupper() else letter for letter in self.name.removeprefix("vtk")).strip()

    @property
    def is_aside(self) -> bool:
        """Whether it may feed a saved table without being upstream of the last filter."""
        is_planned = self.name == "ReadDrillholes" and not (self.algorithm.assay or self.algorithm.intervals)
        return is_planned or self.name in ("Summarize", "SpacingStudy", "RankHoles")

    @property
    def output(self) -> Any:
        return self.algorithm.GetOutputDataObject(0)

    @property
    def is_surface(self) -> bool:
        """Whether its output is made of triangles."""
        return self.output.GetNumberOfCells() > 0 and self.output.GetCellType(0) == VTK_TRIANGLE

    @property
    def file(self) -> str | None:
        """The path that it reads, if it is a reader: one of ours, or one of the host's."""
        if self.inputs:
            return None
        if isinstance(self.algorithm, Filter):
            return getattr(self.algorithm, "path", None)
        getters = (getattr(self.algorithm, name, None) for name in ("GetCurrentFileName", "GetFileName"))
        return next((getter() for getter in getters if getter), None)


def chain_to(last: Any) -> list[LiveFilter]:
    """An algorithm and all that feed it, each after its inputs."""
    chain: dict[Any, LiveFilter] = {}
    _visit(last, chain)
    for live in chain.values():
        if getattr(live.algorithm, "error", None):
            raise InputError(f"{live.label} has an error, so the pipeline has no result. Fix that first.")
    return list(chain.values())


def tables_beside(chain: Sequence[LiveFilter], others: Sequence[Any]) -> Iterator[LiveFilter]:
    """Those of the other algorithms that are ours, are complete, and take all their inputs from the chain."""
    known = {live.algorithm: live for live in chain}
    for algorithm in others:
        if isinstance(algorithm, Filter) and algorithm.ports and algorithm not in known:
            with suppress(InputError):
                algorithm.check_complete()
                visited = dict(known)
                live = _visit(algorithm, visited)
                if all(source.is_aside for key, source in visited.items() if key not in (*known, algorithm)):
                    yield live


def _visit(algorithm: Any, visited: dict[Any, LiveFilter]) -> LiveFilter:
    while algorithm.IsA(_PASS_THROUGH):
        algorithm = algorithm.GetInputAlgorithm(0, 0)
    if algorithm not in visited:
        live = LiveFilter(algorithm, [])
        for number in range(algorithm.GetNumberOfInputPorts()):
            source = algorithm.GetInputAlgorithm(number, 0) if algorithm.GetNumberOfInputConnections(number) else None
            if source and isinstance(algorithm, Filter) and algorithm.ports[number] is MODEL:
                live.model = history.models(source.GetOutputDataObject(0))
                source = None
            live.inputs.append(source and _visit(source, visited))
        visited[algorithm] = live
    return visited[algorithm]
