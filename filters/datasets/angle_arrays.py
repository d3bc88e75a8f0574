"""Arrays of angles, as locally varying axes."""

from collections.abc import Sequence

import numpy as np

from orevista.core.geometry.local_axes import frames_from_angles
from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets.arrays import get_numbers
from orevista.filters.datasets.locations import Locations

ANGLE_ARRAYS = ("local_azimuth", "local_dip", "local_turn")

_MAX_ANGLES = (720, 90, 360)  # degrees either way; anything larger is more likely a code for a missing value


def get_frames(locations: Locations, names: Sequence[str] | None, role: str) -> np.ndarray | None:
    """Local axes (n, 3, 3) from the named arrays of azimuth, dip and turn, of which the later ones may be left out."""
    if not names:
        return None
    angles = np.zeros((len(locations), 3))
    for column, name in enumerate(names):
        locations.require(name, role)
        angles[:, column] = get_numbers(locations.arrays, name)
    in_range = np.abs(angles) <= _MAX_ANGLES  # which NaN is not
    invalid = np.argwhere(~in_range & locations.visible[:, None])
    if len(invalid):
        row, column = invalid[0]
        raise InputError(
            f"The angle {names[column]!r} is {angles[row, column]:g} at {locations.noun} {row} of the {role}. "
            "Give an azimuth, a dip from -90 to 90, and a turn, in degrees."
        )
    return frames_from_angles(np.nan_to_num(angles))
