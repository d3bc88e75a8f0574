from typing import Any

import numpy as np

from orevista.core.exchange.content import BLOCK_FILL
from orevista.core.geometry.sub_blocks import intersection_volumes, parent_lattice
from orevista.core.risk.reblocking import ParentBlocks
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import add_arrays, get_numbers
from orevista.filters.datasets.blocks import cell_volumes, dataset_of, get_boxes
from orevista.filters.datasets.locations import Locations
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.parameters import ArrayName, ArrayNames, Triple

_OVERFULL, _MOST_CODES = 1.01, 100


class Regularize(Filter):
    """Averages sub-blocks into equal blocks: density by volume, other numbers by mass, and codes by the commonest.

    `block_fill` is the share of each block that is there, by which later tonnes count.
    """

    example = 'blocks = ov.read_blocks("sub_blocks.csv").ore.regularize(density="SG")'
    ports = (common_options.BLOCKS,)
    output_type = "vtkUnstructuredGrid"

    size = Triple(None, "The size of a block. By default that of the largest sub-block.", low=0, third=0.0)
    corner = Triple(
        None, "The outer corner of any one block. By default the sub-blocks tell.", third=0.0, advanced=True
    )
    density = ArrayName(None, "The array of densities. Without one, numbers are averaged by volume.")
    codes = ArrayNames(None, "Arrays of numbers that are codes, and must not be averaged.")

    def run(self, data: Any) -> Result:
        cells, boxes = Locations(data, on_cells=True), get_boxes(data)
        for name in [*(self.codes or ()), *filter(None, [self.density])]:
            cells.require(name, "blocks")
        blocks, volumes = intersection_volumes(boxes, parent_lattice(boxes, self.size, self.corner))
        volumes = volumes.multiply(cell_volumes(data) / boxes.volumes).tocsr()
        there = np.flatnonzero(np.asarray(volumes.sum(axis=1)).ravel() > 0)
        parents, densities = ParentBlocks(blocks.take(there), volumes[there]), self._densities(cells)
        if (fill := parents.filled / blocks.lattice.volume).max() > _OVERFULL:
            centre = blocks.lattice.centres(parents.blocks.indices[fill.argmax()]).round(3).tolist()
            raise InputError(
                f"Sub-blocks overlap, and fill the block at {centre} {fill.max():.2f} times. Remove the repeats."
            )
        columns, codes = {}, {*(self.codes or ()), history.domain_array(data)}
        for name in (name for name in cells.names if name != BLOCK_FILL):
            values = cells.matrix(name)
            if values.shape[1] == 1 and (values.dtype.kind != "f" or name in codes):
                columns[name] = parents.commonest(values[:, 0])
            else:
                columns[name] = self._average(name, values, parents, densities)
        output = dataset_of(parents.blocks)
        add_arrays(output.GetCellData(), columns | {BLOCK_FILL: np.minimum(fill, 1)})
        return Result(output, {"lattice": vars(blocks.lattice)}, next(iter(columns), BLOCK_FILL))

    def _densities(self, cells: Locations) -> np.ndarray:
        if self.density is None:
            if like := [name for name in cells.names if name.casefold().startswith(("dens", "sg", "isbd"))]:
                warn(f"Numbers are averaged by volume. To keep the metal, give density={like[0]!r}.")
            return np.ones((len(cells), 1))
        densities = get_numbers(cells.arrays, self.density)
        if len(bad := np.flatnonzero(~(densities >= 0) & cells.visible)):
            raise InputError(
                f"The density {self.density!r} is {densities[bad[0]]:g} in cell {bad[0]} "
                f"({counted(len(bad), 'such cell')}). Give air a density of 0, or threshold it away."
            )
        return np.nan_to_num(densities)[:, None]

    def _average(self, name: str, values: Any, parents: ParentBlocks, densities: np.ndarray) -> np.ndarray:
        weights, first = np.ones_like(densities) if name == self.density else densities, values[:, 0]
        each = (values[:, n][:, None] for n in range(values.shape[1]))
        means = np.hstack([parents.average(np.nan_to_num(own), weights * ~np.isnan(own)) for own in each])
        if partly := np.count_nonzero(
            (parents.volumes @ (weights[:, 0] * np.isnan(first)) > 0) & ~np.isnan(means[:, 0])
        ):
            warn(
                f"{name!r} is missing in a part of {counted(partly, 'block')}, whose other parts now stand for it too."
            )
        distinct = np.unique(first[~np.isnan(first)])
        if (
            len(distinct) <= _MOST_CODES
            and not (distinct % 1).any()
            and not np.allclose(means[:, 0], parents.commonest(first), equal_nan=True)
        ):
            warn(f"{name!r} holds a few whole numbers, which were averaged. If they are codes, give codes=[{name!r}].")
        return means
