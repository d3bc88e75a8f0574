"""Arrays of angles, as locally varying axes."""

from collections.abc import Sequence

import numpy as np

from orevista.core.geometry.local_axes import frames_from_angles
from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets.arrays import get_numbers
from orevista.filters.datasets.locations import Locations

ANGLE_ARRAYS = ("local_azimuth", "local_dip", "local_turn")


def get_frames(places: Locations, names: Sequence[str] | None, role: str) -> np.ndarray | None:
    """From the arrays of azimuth, dip and turn, of which the later ones may be left out."""
    if not names:
        return None
    angles = np.zeros((len(places), 3))
    for column, name in enumerate(names):
        places.require(name, role)
        angles[:, column] = get_numbers(places.arrays, name)
    for row, column in np.argwhere(~(np.abs(angles) <= [720, 90, 360]) & places.visible[:, None])[:1]:
        raise InputError(
            f"The angle {names[column]!r} is {angles[row, column]:g} at {places.noun} {row} of the {role}. "
            "Give an azimuth, a dip from -90 to 90, and a turn, in degrees."
        )
    return frames_from_angles(np.nan_to_num(angles))
