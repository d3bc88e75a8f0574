"""Flagging samples and blocks by wireframes and surfaces."""

from contextlib import suppress
from typing import Any

import numpy as np

from orevista.core.data.labels import as_labels
from orevista.core.drillholes.surface_contacts import cut_at_surface
from orevista.core.exchange.content import BLOCK_FILL
from orevista.core.geometry import wireframes
from orevista.core.geometry.partial_blocks import partial_shares
from orevista.core.safeguards.errors import InputError, collected_warnings, counted, warn
from orevista.core.safeguards.memory import require_memory
from orevista.filters.datasets.arrays import get_column, get_numbers
from orevista.filters.datasets.blocks import get_blocks
from orevista.filters.datasets.drillholes import are_drillholes, get_drillholes, line_cells
from orevista.filters.datasets.ground_surface import GroundSurface, record_surface
from orevista.filters.datasets.locations import Locations, cell_dimension, explicit_grid, warn_if_rounded
from orevista.filters.datasets.surfaces import get_triangles
from orevista.filters.framework.algorithm import Filter, Port, Result
from orevista.filters.framework.parameters import Label, Switch, Text

_BYTES_PER_LOCATION = 250.0  # its centre, the explicit cell that the centre comes from, and the test's work arrays


class FlagFilter(Filter):
    """The base of filters that flag samples, intervals or blocks by where their centres are."""

    ports = (Port("data"), Port("surface"))

    takes_topography = False
    name: Any
    label = Label(
        None,
        "The label to write where flagged, such as a domain's name. The array keeps its values elsewhere. By "
        "default it is 1 where flagged and 0 elsewhere.",
    )

    partial = Switch(
        False,
        'Write the fraction of each block\'s volume, in place of a flag at its centre. If the name is "block_fill", '
        "tonnages are multiplied by that fraction, and by any earlier one.",
    )

    def select(self, triangles: np.ndarray, xyz: np.ndarray) -> np.ndarray:
        """Which of the locations `xyz` to flag, as a mask."""
        raise NotImplementedError

    def record(self, output: Any, triangles: np.ndarray) -> None:
        """Keep what later steps need of the surface."""

    def run(self, data: Any, surface: Any) -> Result:
        locations = Locations.of(data)
        if not len(locations):
            raise InputError("There is nothing to flag. Check any threshold before this step.")
        job = f"Flagging {counted(len(locations), locations.noun)}"
        require_memory(_BYTES_PER_LOCATION * len(locations), job, "Use larger or fewer blocks.")

        if cell_dimension(data) < 2:  # blocks are far larger than any rounding
            warn_if_rounded(data, "data")
        triangles = get_triangles(surface, self.takes_topography)
        if are_drillholes(locations):
            locations = self._cut_at_surface(locations, triangles)
        flagged = self.select(triangles, locations.xyz)
        if self.partial:
            column = self._shares(locations, triangles, flagged)
            flagged = column > 0
        else:
            column = self._column(locations, flagged)
        if not flagged.any():
            warn(
                f"No {locations.noun} was flagged as {self.label or self.name!r}. "
                "Check the surface's coordinates and units."
            )
        output = locations.with_arrays({self.name: column})
        self.record(output, triangles)
        return Result(output, {"flagged": int(flagged.sum()), "of": len(locations)}, shown=self.name)

    def _cut_at_surface(self, cells: Locations, triangles: np.ndarray) -> Locations:
        """The holes, with any long interval cut where it crosses the surface."""
        with collected_warnings(silently=True):  # `run` has given them
            holes = get_drillholes(cells)
            cut = cut_at_surface(holes, lambda xyz: self.select(triangles, xyz))
        if cut is None:
            return cells
        obstacles = [f"the array {name!r}" for name in cells.names if name not in holes.intervals.arrays()]
        if len(holes.intervals) < len(cells):
            obstacles.append(counted(len(cells) - len(holes.intervals), "hidden interval"))
        if obstacles:
            warn(
                "Long intervals or gaps cross the surface, and each is flagged whole, by its middle. Cutting them "
                f"would lose {' and '.join(obstacles)}. Remove that, or flag the holes straight after reading them."
            )
            return cells
        lines = line_cells(cut)
        if not cells.data.IsA("vtkPolyData"):  # after Keep, for one; the output has the input's type
            arrays = lines.GetCellData()
            lines = explicit_grid(lines)
            lines.GetCellData().ShallowCopy(arrays)
        lines.GetFieldData().ShallowCopy(cells.data.GetFieldData())
        return Locations(lines, on_cells=True)

    def _shares(self, locations: Locations, triangles: np.ndarray, at_centres: np.ndarray) -> np.ndarray:
        if self.label is not None:
            raise InputError("partial writes shares, and label writes a name. Leave out one of them.")
        if cell_dimension(locations.data) < 2:
            raise InputError("partial is for blocks, and these are samples or intervals. Leave it out.")
        blocks = get_blocks(locations.data)
        shares = partial_shares(blocks, triangles, at_centres, lambda xyz: self.select(triangles, xyz))
        is_second_fill = self.name == BLOCK_FILL and BLOCK_FILL in locations.names
        return shares * get_numbers(locations.arrays, BLOCK_FILL) if is_second_fill else shares

    def _column(self, locations: Locations, flagged: np.ndarray) -> np.ndarray:
        """The array to write: ones and zeros, or the label over any labels that it has already."""
        if self.label is None:
            return flagged.astype(np.int32)
        previous = as_labels(get_column(locations.arrays, self.name)) if self.name in locations.names else ""
        return np.where(flagged, self.label, previous)


class FlagInside(FlagFilter):
    """Flags the samples, intervals or blocks whose centres are inside a wireframe.

    An interval or gap that is over three times the usual length is first cut where it crosses the surface.
    """

    example = 'blocks = blocks.ore.flag_inside(ov.read_surface("oxide.dxf"), name="zone", label="oxide")'

    name = Text("inside", "The name of the array that takes the flags.")

    def select(self, triangles: np.ndarray, xyz: np.ndarray) -> np.ndarray:
        return wireframes.inside(triangles, xyz)


class FlagBelow(FlagFilter):
    """Flags the samples, intervals or blocks whose centres are below a surface, such as topography."""

    example = 'rock = blocks.ore.flag_below(topography).ore.keep("below")'

    takes_topography = True
    name = Text("below", "The name of the array that takes the flags.")

    def select(self, triangles: np.ndarray, xyz: np.ndarray) -> np.ndarray:
        return wireframes.below(triangles, xyz)

    def record(self, output: Any, triangles: np.ndarray) -> None:
        if self.label is None and cell_dimension(output) == 3:
            with suppress(InputError), collected_warnings(silently=True):  # sub-blocks take no pit as they are
                record_surface(output, GroundSurface.over(get_blocks(output), triangles), self.name == BLOCK_FILL)
