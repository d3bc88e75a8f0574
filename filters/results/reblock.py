from typing import Any

import numpy as np

from orevista.core.exchange.content import BLOCK_FILL
from orevista.core.risk.reblocking import ParentBlocks
from orevista.core.safeguards.errors import InputError, warn
from orevista.core.storage.lazy_arrays import reduce_realizations
from orevista.filters.datasets.arrays import add_arrays
from orevista.filters.datasets.blocks import dataset_of, get_blocks
from orevista.filters.datasets.grade_arrays import get_grades, variables_of
from orevista.filters.datasets.locations import Locations
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Result
from orevista.filters.framework.parameters import REQUIRED, Triple
from orevista.filters.framework.tonnage_options import TonnageFilter


class Reblock(TonnageFilter):
    """Averages realizations and estimates into larger blocks, by mass.

    They have their `density`, their commonest domain, and the share of them that is filled, `block_fill`, by which
    later tonnes count.
    """

    example = "sims.ore.reblock(size=(50, 50, 10), density=2.7)"
    ports = (common_options.BLOCKS,)
    output_type = "vtkUnstructuredGrid"

    size = Triple(
        REQUIRED,
        "The new size, a multiple of the old. 0 keeps it along that axis.",
        low=0,
        third=0.0,
        suggested=(40, 40, 0),
    )

    def run(self, data: Any) -> Result:
        blocks, cells = get_blocks(data), Locations(data, on_cells=True)
        size = blocks.lattice.size
        counts = np.where((size > 0) & (np.array(self.size) > 0), self.size / np.where(size > 0, size, 1), 1)
        if (np.abs(counts - np.round(counts)) > 1e-4).any() or counts.min() < 0.5:
            raise InputError(
                f"size is {self.size}, which is no multiple of the blocks' {tuple(size.tolist())}. Give one that is."
            )
        arrays = {
            f"{name}_{source}": values
            for source in ("sim", "luc", "est")
            for name, values in get_grades(data, variables_of(data, source), source).items()
        }
        if not arrays:
            raise InputError("The blocks have no realizations or estimates. Simulate or krige first.")
        graded = np.any([np.isfinite(values[:, 0]) for values in arrays.values()], axis=0)
        volumes, densities = self.weigh(data, graded, quiet=True)
        parents = ParentBlocks.of(blocks, np.round(counts).astype(np.int64), volumes * graded)
        columns = {
            name: parents.average(
                values,
                densities
                if densities.shape[1] in (1, values.shape[1])
                else reduce_realizations(densities, np.mean)[:, None],
            )
            for name, values in arrays.items()
        }
        if self.density is not None:
            name = self.density_variable(data)
            columns[f"{name}_sim" if name else self.density if isinstance(self.density, str) else "density"] = (
                parents.average(densities, np.ones((len(cells), 1)))
            )
        if (domain := self.domain_array(data)) in cells.names:
            columns[domain] = parents.commonest(np.asarray(cells.domains(domain, "blocks")))
        if variables_of(data, "sel"):
            warn("The larger blocks have no estimates from blast holes, so they are selected on their true grades.")
        output = dataset_of(parents.blocks)
        add_arrays(output.GetCellData(), columns | {BLOCK_FILL: parents.filled / parents.blocks.lattice.volume})
        return Result(output, {"lattice": vars(parents.blocks.lattice)}, next(iter(columns)))
