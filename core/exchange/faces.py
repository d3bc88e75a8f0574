"""The triangles of a wireframe file, which may hold several named parts."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from orevista.core.data.labels import in_natural_order
from orevista.core.exchange.content import FileContent, Mesh
from orevista.core.geometry.topography import triangulate_in_plan
from orevista.core.safeguards.errors import InputError, counted, listing, suggestion, warn

_MAX_COORDINATE = 1e12


class Faces(NamedTuple):
    corners: np.ndarray  # (triangles, 3 corners, 3 coordinates)
    part_noun: str  # what the format calls a part, and the name of their array
    parts: np.ndarray | None  # (triangles,) of names

    def content(self, file_name: str, element: str | None) -> FileContent:
        """The surface of one part or of all. Corners that coincide become one point, so that solids are closed."""
        names = () if self.parts is None else set(self.parts)
        chosen = choose_part(file_name, self.part_noun, names, element)
        rows = slice(None) if chosen is None else self.parts == chosen
        corners = self.corners[rows].reshape(-1, 3)
        _check_coordinates(file_name, corners)
        points, ids = np.unique(corners + 0.0, axis=0, return_inverse=True)  # adding 0.0 clears a negative zero
        arrays = {} if self.parts is None else {self.part_noun: self.parts[rows]}
        return FileContent(Mesh(points, ids.reshape(-1, 3).astype(np.int64)), arrays)


def choose_part(file_name: str, noun: str, names: Iterable[str], element: str | None) -> str | None:
    """The part that `element` names, in any case. With none all are read, and a warning says so."""
    names = in_natural_order(names)
    if element is None:
        if len(names) > 1:
            warn(f"{file_name} has the {noun}s {listing(names)}, which were read as one. Choose one with element=.")
        return None
    matches = [name for name in names if name == element] or [name for name in names if name.lower() == element.lower()]
    if not matches:
        raise InputError(f"{file_name} has no {noun} {element!r}. {suggestion(element, names)}")
    return matches[0]


def topography_through(file_name: str, xyz: np.ndarray) -> FileContent:
    """The surface through points or contours."""
    _check_coordinates(file_name, xyz)
    triangles = triangulate_in_plan(xyz, file_name)
    warn(f"{file_name} has no faces, so its {counted(len(xyz), 'point')} were joined in plan, as a topography.")
    return FileContent(Mesh(xyz, triangles, {"elevation": xyz[:, 2].copy()}), {})


def _check_coordinates(file_name: str, xyz: np.ndarray) -> None:
    is_sound = (np.abs(xyz) < _MAX_COORDINATE).all(axis=1)
    if not is_sound.all():
        raise InputError(f"{file_name} has a point at {xyz[~is_sound][0].tolist()}. Export it again.")
