from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkFiltersCore import vtkAppendPolyData
from vtkmodules.vtkFiltersSources import vtkSphereSource

from orevista.core.safeguards.errors import InputError
from orevista.core.variography.structures import RangedStructure
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import add_arrays
from orevista.filters.datasets.locations import Locations
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.compound_parameters import ModelSource
from orevista.filters.framework.parameters import Triple


class Ellipsoids(Filter):
    """Draws the ranges of a model's structures among the samples. An endless range is drawn as long as the data."""

    example = "samples.ore.ellipsoids(model=model).plot(opacity=0.4)"
    ports = (common_options.SAMPLES, common_options.MODEL)
    output_type = "vtkPolyData"
    overlay = "Wireframe"

    model = ModelSource(None, "The model. By default, the one that the input was simulated with.")
    centre = Triple(None, "Where to draw them. By default, in the middle of the samples.")

    def run(self, data: Any, connected_model: Any) -> Result:
        models = common_options.chosen_model(self.model, connected_model) or history.models(data)
        if not len(xyz := Locations(data, on_cells=False).xyz):
            raise InputError("The samples are empty. Check the step before this.")
        centre, endless = np.median(xyz, axis=0) if self.centre is None else self.centre, data.GetLength()
        append = vtkAppendPolyData()
        for domain, model in (models if isinstance(models, dict) else {"": models}).items():
            for number, structure in enumerate(model.structures, 1):
                if isinstance(structure, RangedStructure):
                    ranges = np.where(np.isinf(structure.ranges), endless, structure.ranges)
                    surface = _ellipsoid(centre, structure.axes * ranges[:, None])
                    cells = surface.GetNumberOfCells()
                    names = {"structure": np.full(cells, f"{domain} {number}: {structure.kind}".strip())}
                    add_arrays(surface.GetCellData(), names)
                    append.AddInputData(surface)
        if not append.GetNumberOfInputConnections(0):
            raise InputError("The model is a pure nugget, which has no ranges to draw. Add a structure.")
        append.Update()
        return Result(append.GetOutput(), shown="structure")


def _ellipsoid(centre: np.ndarray, half_axes: np.ndarray) -> Any:
    sphere = vtkSphereSource()
    sphere.SetRadius(1)
    sphere.SetThetaResolution(32)
    sphere.SetPhiResolution(17)
    sphere.LatLongTessellationOn()
    sphere.SetOutputPointsPrecision(sphere.DOUBLE_PRECISION)
    sphere.Update()
    surface = sphere.GetOutput()
    surface.GetPointData().Initialize()  # the sphere's normals
    surface.GetPoints().SetData(numpy_to_vtk(centre + vtk_to_numpy(surface.GetPoints().GetData()) @ half_axes))
    return surface
