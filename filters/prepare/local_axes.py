from typing import Any

import numpy as np

from orevista.core.geometry.local_axes import angles_along_surface, angles_around
from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets.angle_arrays import ANGLE_ARRAYS
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.surfaces import get_triangles
from orevista.filters.framework.algorithm import Filter, Port, Result
from orevista.filters.framework.parameters import REQUIRED, Number, Triple


class Orienting(Filter):
    """The base of filters that give samples or blocks axes of their own."""

    def angles(self, xyz: np.ndarray, *inputs: Any) -> np.ndarray:
        raise NotImplementedError

    def run(self, data: Any, *inputs: Any) -> Result:
        if not len(places := Locations.of(data)):
            raise InputError("There is nothing to give axes to. Check any threshold before this step.")
        columns = dict(zip(ANGLE_ARRAYS, self.angles(places.xyz, *inputs).T, strict=True))
        return Result(places.with_arrays(columns), shown=ANGLE_ARRAYS[0])


class AxesAlong(Orienting):
    """Adds `local_azimuth`, `local_dip` and `local_turn`, with the minor axis across the nearest part of a surface."""

    example = 'blocks.ore.axes_along(pv.read("footwall.stl")).ore.krige(samples, "CU", local_axes=True)'
    ports = (Port("data"), Port("surface"))

    azimuth = Number(None, "The bearing of the major axis. By default it follows the strike.", low=0, high=360)

    def angles(self, xyz: np.ndarray, *inputs: Any) -> np.ndarray:
        return angles_along_surface(get_triangles(inputs[0]), xyz, self.azimuth)


class AxesAround(Orienting):
    """Adds `local_azimuth`, `local_dip` and `local_turn`, with the major axis round a ring and the next one across."""

    example = 'samples.ore.axes_around(centre=(500, 500)).ore.variogram("CU", local_axes=True)'
    ports = (Port("data"),)

    centre = Triple(REQUIRED, "A point on the upright line at the ring's centre.", third=0.0, suggested=(0, 0, 0))

    def angles(self, xyz: np.ndarray, *inputs: Any) -> np.ndarray:
        return angles_around(np.array(self.centre), xyz)
