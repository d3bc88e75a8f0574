"""Locally varying anisotropy: angles that follow a surface or a ring."""

from typing import Any

import numpy as np

from orevista.core.geometry.local_axes import angles_along_surface, angles_around
from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets.angle_arrays import ANGLE_ARRAYS
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.surfaces import get_triangles
from orevista.filters.framework.algorithm import Filter, Port, Result
from orevista.filters.framework.parameters import REQUIRED, Number, Triple


class LocalAxesFilter(Filter):
    """The base of filters that give every sample or block its own axes of anisotropy."""

    def angles(self, xyz: np.ndarray, *inputs: Any) -> np.ndarray:
        """The azimuth, dip and turn at each location, as (n, 3) in degrees. `inputs` are those after the first."""
        raise NotImplementedError

    def run(self, data: Any, *inputs: Any) -> Result:
        locations = Locations.of(data)
        if not len(locations):
            raise InputError("There is nothing to give axes to. Check any threshold before this step.")
        angles = self.angles(locations.xyz, *inputs)
        columns = dict(zip(ANGLE_ARRAYS, angles.T, strict=True))
        return Result(locations.with_arrays(columns), shown=ANGLE_ARRAYS[0])


class AxesAlong(LocalAxesFilter):
    """Makes the anisotropy follow a surface, such as a vein's footwall.

    Adds `local_azimuth`, `local_dip` and `local_turn`, with the minor axis normal to the nearest part of the surface.
    """

    example = 'blocks.ore.axes_along(pv.read("footwall.stl")).ore.krige(samples, "CU", local_axes=True)'
    ports = (Port("data"), Port("surface"))

    azimuth = Number(None, "The azimuth of the major axis. By default it follows the strike.", low=0, high=360)

    def angles(self, xyz: np.ndarray, *inputs: Any) -> np.ndarray:
        (surface,) = inputs
        return angles_along_surface(get_triangles(surface), xyz, self.azimuth)


class AxesAround(LocalAxesFilter):
    """Makes the anisotropy follow a ring, such as the ore shell of a porphyry.

    Adds `local_azimuth`, `local_dip` and `local_turn`, with the major axis tangential and the semi-major axis radial.
    """

    example = 'samples.ore.axes_around(centre=(500, 500)).ore.variogram("CU", local_axes=True)'
    ports = (Port("data"),)

    centre = Triple(REQUIRED, "The centre of the ring. Its elevation does not matter.", third=0.0, suggested=(0, 0, 0))

    def angles(self, xyz: np.ndarray, *inputs: Any) -> np.ndarray:
        return angles_around(np.array(self.centre), xyz)
