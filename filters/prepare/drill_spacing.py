"""The spacing of the holes around each block."""

from typing import Any

import numpy as np

from orevista.core.kriging.drill_spacing import drill_spacing
from orevista.core.safeguards.errors import InputError, warn
from orevista.filters.datasets.blocks import cell_volumes
from orevista.filters.datasets.drilling import get_drilling
from orevista.filters.datasets.locations import Locations, cell_dimension
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result


class DrillSpacing(Filter):
    """Adds the local `drill_spacing`, the `sample_distance` to the nearest sample, `extrapolation` and `drilled`.

    The spacing is that of a square pattern as dense as the five nearest holes. Twinned holes count once.
    `extrapolation` is how far the block lies beyond the holes around it, or 0 if it is among them. `drilled` is 1 among
    the holes and a short way beyond, and 0 elsewhere.
    """

    example = 'blocks = blocks.ore.drill_spacing(samples).ore.keep("drilled")'
    ports = (common_options.BLOCKS, common_options.SAMPLES)

    def run(self, data: Any, sample_data: Any) -> Result:
        locations = Locations.of(data)
        if not len(locations):
            raise InputError("There are no blocks. Check any threshold before this step.")
        dimension = cell_dimension(data)
        half_block = cell_volumes(data).max() ** (1 / dimension) / 2 if dimension > 1 else 0.0
        found = drill_spacing(locations.xyz, get_drilling(sample_data, data), half_block)
        if not found.is_drilled.any():
            warn("No block is among the holes. Check the coordinates.")
        columns = {
            "drill_spacing": found.spacing,
            "sample_distance": found.sample_distance,
            "extrapolation": found.extrapolation,
            "drilled": found.is_drilled.astype(np.int32),
        }
        findings = {"sparse_spacing": found.sparse_spacing, "drilled": found.is_drilled.sum(), "of": len(locations)}
        return Result(locations.with_arrays(columns), findings, shown="drill_spacing")
