from typing import Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline

from orevista.core.errors import InputError
from orevista.core.geometry.lattice import MOST_BLOCKS, Lattice
from orevista.filters.datasets.blocks import image_of
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.parameters import REQUIRED, Number, Triple


class BlockGrid(Filter):
    """Makes an empty block model."""

    makes = "vtkImageData"

    corner = Triple(REQUIRED, "The outer corner of the first block, not its centre.", third=0.0)
    size = Triple(REQUIRED, "The size of a block. A height of 0 makes flat blocks.", low=0, third=0.0)
    shape = Triple(REQUIRED, "The number of blocks along each axis.", whole=True, low=1, high=MOST_BLOCKS, third=1)
    azimuth = Number(0.0, "Turns the grid clockwise about its corner, in degrees.", low=-360, high=360)

    def run(self) -> Result:
        flat = np.equal(self.size, 0)
        if flat.sum() > 1 or np.array(self.shape)[flat].sum() > 1:
            raise InputError(
                f"size is {self.size} and shape {self.shape}. Only an axis with one block may have the size 0."
            )
        return Result(image_of(Lattice.turned(self.corner, self.size, self.azimuth), self.shape))

    def RequestInformation(self, request: Any, inputs: Any, outputs: Any) -> int:
        """Filters downstream ask for an image's extent before its data."""
        info = outputs.GetInformationObject(0)
        try:
            self.check_complete()
            image = self.run().data
        except InputError:  # which RequestData will report
            image = image_of(Lattice.turned((0, 0, 0), (1, 1, 1), 0), (-1, -1, -1))
        info.Set(vtkStreamingDemandDrivenPipeline.WHOLE_EXTENT(), image.GetExtent(), 6)
        info.Set(vtkDataObject.ORIGIN(), image.GetOrigin(), 3)
        info.Set(vtkDataObject.SPACING(), image.GetSpacing(), 3)
        info.Set(vtkDataObject.DIRECTION(), image.GetDirectionMatrix().GetData(), 9)
        return 1
