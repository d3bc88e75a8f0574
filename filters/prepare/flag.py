from typing import Any

import numpy as np

from orevista.core.data.labels import as_labels
from orevista.core.geometry import wireframes
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.safeguards.memory import require_memory
from orevista.filters.datasets.arrays import get_column
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.surfaces import get_triangles
from orevista.filters.framework.algorithm import Filter, Port, Result
from orevista.filters.framework.parameters import Label, Text


class Flag(Filter):
    """The base of filters that mark samples, intervals or blocks by where their centres are."""

    ports = (Port("data"), Port("surface"))

    name: Any
    label = Label(
        None,
        "Write this name, such as a domain's, and leave the rest of the array as it is. By default, 1 and 0.",
    )

    def select(self, triangles: np.ndarray, xyz: np.ndarray) -> np.ndarray:
        """Which places to flag."""
        raise NotImplementedError

    def run(self, data: Any, surface: Any) -> Result:
        places = Locations.of(data)
        if not len(places):
            raise InputError("There is nothing to flag. Check any threshold before this step.")
        require_memory(
            250.0 * len(places),
            f"Flagging {counted(len(places), places.noun)}",
            "Use larger or fewer blocks.",
        )
        chosen = self.select(get_triangles(surface), places.xyz)
        if not chosen.any():
            warn(
                f"No {places.noun} was flagged as {self.label or self.name!r}. "
                "Check the surface's coordinates and units."
            )
        flags = chosen.astype(np.int32)
        if self.label is not None:
            before = as_labels(get_column(places.arrays, self.name)) if self.name in places.names else ""
            flags = np.where(chosen, self.label, before)
        return Result(
            places.with_arrays({self.name: flags}), {"flagged": int(chosen.sum()), "of": len(places)}, self.name
        )


class FlagInside(Flag):
    """Marks the samples, intervals or blocks whose centres are inside a wireframe."""

    example = 'blocks = blocks.ore.flag_inside(pv.read("oxide.stl"), name="zone", label="oxide")'

    name = Text("inside", "The array to write.")

    def select(self, triangles: np.ndarray, xyz: np.ndarray) -> np.ndarray:
        return wireframes.inside(triangles, xyz)


class FlagBelow(Flag):
    """Marks the samples, intervals or blocks whose centres are below a surface, such as topography."""

    example = 'rock = blocks.ore.flag_below(topography).threshold(1, scalars="below")'

    name = Text("below", "The array to write.")

    def select(self, triangles: np.ndarray, xyz: np.ndarray) -> np.ndarray:
        return wireframes.below(triangles, xyz)
