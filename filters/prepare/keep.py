"""Cutting samples or blocks down to some of them."""

from typing import Any

import numpy as np
from vtkmodules.vtkFiltersCore import vtkThreshold

from orevista.core.data.labels import as_labels
from orevista.core.safeguards.errors import InputError, listing
from orevista.filters.datasets.arrays import get_column
from orevista.filters.datasets.blocks import get_blocks
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.voxels import without_rotated_voxels
from orevista.filters.framework.algorithm import Filter, Port, Result
from orevista.filters.framework.file_parameters import Codes
from orevista.filters.framework.parameters import ArrayName

_MASK = "orevista_kept"


class Keep(Filter):
    """Keeps the blocks, samples or intervals that are flagged, have the given labels, or lie within a grid.

    Unlike Threshold, it can select by name, does not round coordinates, and is recorded in the history. It also keeps
    the shape of rotated blocks, which VTK's own filters measure wrongly after Threshold.
    """

    example = 'ground = blocks.ore.drill_spacing(samples).ore.keep("drilled")'
    ports = (
        Port("data"),
        Port("grid", optional=True, help="A block model. Only data within its bounding box are kept."),
    )
    output_type = "vtkUnstructuredGrid"

    array = ArrayName(None, "The array to select by, which holds flags, fractions or labels.", positional=True)
    labels = Codes((), "The labels to keep. By default, any number above 0 and any text that is not blank.")

    def unused_options(self) -> dict[str, str]:
        return {} if self.array else {"labels": "without an array"}

    def run(self, data: Any, grid: Any) -> Result:
        if self.array is None and grid is None:
            raise InputError("Nothing says what to keep. Choose an array, or a grid.")
        locations = Locations.holding(data, [self.array], "data") if self.array else Locations.of(data)
        is_kept = locations.visible
        if self.array:
            is_kept = is_kept & self._is_flagged(get_column(locations.arrays, self.array))
        if grid is not None:
            is_kept = is_kept & _is_within(locations.xyz, grid)
        if not is_kept.any():
            wanted = f"is {listing(self.labels)}" if self.labels else "flags it"
            cause = f"No {locations.noun}'s {self.array!r} {wanted}" if self.array else "None is within the grid"
            raise InputError(f"{cause}, so this keeps none of them. Check the coordinates, units and labels.")
        return Result(_extract(locations, is_kept), {"kept": int(is_kept.sum()), "of": len(locations)}, self.array)

    def _is_flagged(self, values: np.ndarray) -> np.ndarray:
        if self.labels:
            return np.isin(as_labels(values), self.labels)
        return values != "" if values.dtype == object else values > 0


def _is_within(xyz: np.ndarray, grid: Any) -> np.ndarray:
    blocks = get_blocks(grid)
    indices = blocks.lattice.nearest_indices(xyz)
    return np.all((indices >= blocks.indices.min(axis=0)) & (indices <= blocks.indices.max(axis=0)), axis=1)


def _extract(locations: Locations, mask: np.ndarray) -> Any:
    """The points or cells at which the mask is true, with float64 coordinates."""
    threshold = vtkThreshold()
    threshold.SetInputData(locations.with_arrays({_MASK: mask.astype(np.uint8)}))
    threshold.SetInputArrayToProcess(0, 0, 0, int(locations.on_cells), _MASK)
    threshold.SetLowerThreshold(1)
    threshold.SetOutputPointsPrecision(threshold.DOUBLE_PRECISION)
    threshold.Update()
    extracted = threshold.GetOutput()
    Locations(extracted, locations.on_cells).arrays.RemoveArray(_MASK)
    return without_rotated_voxels(extracted)
