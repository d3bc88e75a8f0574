"""The panels of uniform conditioning, from a model of SMUs."""

from typing import Any

import numpy as np

from orevista.core.recoverable.uniform_conditioning import smu_counts
from orevista.core.risk.reblocking import ParentBlocks
from orevista.filters.datasets.arrays import add_arrays, get_numbers
from orevista.filters.datasets.blocks import cell_volumes, dataset_of, get_blocks
from orevista.filters.datasets.locations import Locations
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.parameters import REQUIRED, ArrayName, Triple


class GroupIntoPanels(Filter):
    """Makes the panels that hold a model's SMUs, for uniform conditioning."""

    example = "panels = smus.ore.group_into_panels(size=(60, 60, 15))"
    ports = (common_options.BLOCKS,)
    output_type = "vtkUnstructuredGrid"

    size = Triple(REQUIRED, "The size of a panel. 0 stands for an SMU's.", low=0, third=0.0, suggested=(40, 40, 0))
    density = ArrayName(None, "An array of densities, which the panels get the mean of.")
    local_axes = common_options.local_axes()

    def run(self, smus: Any) -> Result:
        blocks = get_blocks(smus)
        cells = Locations(smus, on_cells=True)
        smu_size = blocks.lattice.size
        panel_size = np.where(np.array(self.size) > 0, self.size, smu_size) * (smu_size > 0)  # 2-D SMUs, 2-D panels
        counts = smu_counts(panel_size, tuple(smu_size.tolist()))
        parents = ParentBlocks.from_children(blocks, counts, cell_volumes(smus))

        columns = {}
        if self.density:
            cells.require(self.density, "blocks")
            densities = np.nan_to_num(get_numbers(cells.arrays, self.density))
            by_volume = np.ones((len(cells), 1))
            columns[self.density] = parents.average(densities[:, None], by_volume)[:, 0]
        for name in self.local_axes or ():  # angles have no mean, so a panel takes those of its largest SMU
            cells.require(name, "blocks")
            largest_smus = np.asarray(parents.volumes.argmax(axis=1)).ravel()
            columns[name] = get_numbers(cells.arrays, name)[largest_smus]
        panels = dataset_of(parents.blocks)
        add_arrays(panels.GetCellData(), columns)
        are_full = bool(np.allclose(parents.filled_volumes, parents.blocks.lattice.volume))
        return Result(panels, {"lattice": vars(parents.blocks.lattice), "smu": smu_size, "are_full": are_full})
