"""Empty block models, from a grid definition or around the samples."""

from typing import Any

import numpy as np

from orevista.core.geometry.lattice import MAX_BLOCKS_PER_AXIS, Lattice, lattice_around
from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets.blocks import image_of
from orevista.filters.datasets.locations import Locations
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result, describe_image
from orevista.filters.framework.parameters import REQUIRED, Number, Triple


def _block_size() -> Triple:
    text = "The size of a block along x, y and z. A height of 0 makes a 2D grid."
    return Triple(REQUIRED, text, low=0, third=0.0, suggested=(20, 20, 10))


class GridSource(Filter):
    """The base of filters that make a vtkImageData, whose extent VTK asks for before its data."""

    output_type = "vtkImageData"

    def RequestInformation(self, request: Any, inputs: Any, outputs: Any) -> int:
        try:
            self.check_complete()
            datasets = [self.fetch_input() for _ in self.ports]
            image = self.run(*datasets).data
        except InputError:  # RequestData will report it, so an empty extent is enough here
            image = image_of(Lattice.rotated((0, 0, 0), (1, 1, 1), 0), (-1, -1, -1))
        describe_image(image, outputs.GetInformationObject(0))
        return 1


class BlockGrid(GridSource):
    """Makes an empty block model."""

    example = "blocks = ov.block_grid(corner=(1000, 2000, 0), size=(20, 20, 10), shape=(50, 40, 30))"

    corner = Triple(REQUIRED, "The outer corner of the first block, not its centre.", third=0.0, suggested=(0, 0, 0))
    size = _block_size()
    shape = Triple(
        REQUIRED,
        "The number of blocks along each axis.",
        integer=True,
        low=1,
        high=MAX_BLOCKS_PER_AXIS,
        third=1,
        suggested=(10, 10, 10),
    )
    azimuth = Number(0.0, "The clockwise rotation of the grid about its corner, in degrees.", low=-360, high=360)

    def run(self) -> Result:
        flat_axes = np.equal(self.size, 0)
        if flat_axes.sum() > 1 or np.array(self.shape)[flat_axes].sum() > 1:
            raise InputError(
                f"size is {self.size} and shape {self.shape}. Only an axis with one block may have the size 0."
            )
        lattice = Lattice.rotated(self.corner, self.size, self.azimuth)
        return Result(image_of(lattice, self.shape))


class GridAround(GridSource):
    """Makes an empty block model that holds all the samples, with its corner at round coordinates."""

    example = "blocks = samples.ore.grid_around(size=(20, 20, 10))"
    ports = (common_options.SAMPLES,)
    overlay = "Outline"

    size = _block_size()
    azimuth = Number(0.0, "The clockwise rotation of the grid, in degrees.", low=-360, high=360)
    margin = Triple(
        (0.0, 0.0, 0.0), "How far the grid extends beyond the samples, on each side.", low=0, one_for_all=True
    )

    def run(self, samples: Any) -> Result:
        xyz = Locations(samples, on_cells=False).xyz
        if not len(xyz) or not np.isfinite(xyz).all():
            raise InputError("The samples are empty, or have coordinates that are NaN. Check the step before this.")
        lattice, shape = lattice_around(xyz, np.array(self.size), self.azimuth, np.array(self.margin))
        return Result(image_of(lattice, shape.tolist()), {"corner": lattice.corner, "shape": shape})
