"""A ground surface from the collars."""

from typing import Any

import numpy as np

from orevista.core.geometry.topography import surface_through
from orevista.filters.datasets.arrays import add_arrays, polydata
from orevista.filters.datasets.drillholes import get_collars
from orevista.filters.datasets.locations import Locations
from orevista.filters.framework.algorithm import Filter, Port, Result


class Topography(Filter):
    """Makes a topography through the collars, for use where none was surveyed. It extends well beyond the holes."""

    example = 'rock = blocks.ore.flag_below(holes.ore.topography()).ore.keep("below")'
    ports = (Port("holes"),)
    output_type = "vtkPolyData"
    overlay = "Wireframe"

    def run(self, holes: Any) -> Result:
        vertices, triangles = surface_through(get_collars(Locations(holes, on_cells=True)))
        surface = polydata(vertices, 3, triangles.astype(np.int64))
        add_arrays(surface.GetPointData(), {"elevation": vertices[:, 2]})
        return Result(surface)
