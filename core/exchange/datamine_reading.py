"""Block models and wireframes from the records of Datamine files."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from orevista.core.exchange.centroids import refuse_double_counting
from orevista.core.exchange.content import FileContent
from orevista.core.exchange.faces import Faces
from orevista.core.exchange.grids import upright_axes
from orevista.core.geometry.boxes import Boxes
from orevista.core.geometry.lattice import MAX_BLOCKS_PER_AXIS, Blocks, Lattice
from orevista.core.safeguards.errors import InputError, warn
from orevista.core.storage.file_formats import Format, format_of
from orevista.core.storage.files import file_beside
from orevista.core.tables.cells import parse_columns
from orevista.core.tables.datamine import DatamineFile, read_datamine
from orevista.core.tables.table import ReadOptions

CENTRE = ("XC", "YC", "ZC")
SIZE = ("XINC", "YINC", "ZINC")
ORIGIN = ("XMORIG", "YMORIG", "ZMORIG")
SHAPE = ("NX", "NY", "NZ")
WORLD_ORIGIN = ("X0", "Y0", "Z0")
ANGLES = ("ANGLE1", "ANGLE2", "ANGLE3")
AXES = ("ROTAXIS1", "ROTAXIS2", "ROTAXIS3")
VERTICAL_AXIS = 3
MODEL_FIELDS = ("IJK", *CENTRE, *SIZE, *ORIGIN, *SHAPE)
ROTATION_FIELDS = (*WORLD_ORIGIN, *ANGLES, *AXES)

_POINT = ("XP", "YP", "ZP")
_CORNERS = ("PID1", "PID2", "PID3")
_PART_FIELDS = ("GROUP", "SURFACE")
_TOLERANCE = 1e-4  # of a parent cell's side


def is_model(file: DatamineFile) -> bool:
    return file.has(*CENTRE, *ORIGIN)


def is_wireframe(file: DatamineFile) -> bool:
    return file.has(*_CORNERS) or file.has("PID", *_POINT)


def read_model(file: DatamineFile, options: ReadOptions) -> FileContent:
    """The cells of a model, which are equal blocks if none is split."""
    origin = _constants(file, ORIGIN)
    shape = _constants(file, SHAPE)
    sizes = file.numbers(*SIZE)
    centres = file.numbers(*CENTRE)
    stated_size = np.array([file.defaults[name] for name in SIZE])
    parent_size = np.where(stated_size > 0, stated_size, sizes.max(axis=0))
    if not ((shape >= 1) & (shape <= MAX_BLOCKS_PER_AXIS)).all():
        raise InputError(f"{file.table.name} has {shape.tolist()} as NX, NY and NZ. Export it again.")
    rounding = 2 * np.spacing(np.abs(centres).max(axis=0).astype(np.float32)) * file.is_single
    tolerance = rounding + _TOLERANCE * parent_size

    local = centres - origin
    is_misplaced = (sizes <= 0) | (sizes > parent_size + tolerance) | (local <= 0) | (local >= shape * parent_size)
    file.table.refuse(
        np.flatnonzero(is_misplaced.any(axis=1)),
        lambda n: f"the cell of {sizes[n].tolist()} at {centres[n].tolist()} is not within a parent cell of the model",
        "Check XMORIG, NX, XINC and their like.",
    )
    lattice = _lattice(file, origin, parent_size)
    indices = np.floor(local / parent_size).astype(np.int64)
    are_whole = np.abs(sizes - parent_size) <= _TOLERANCE * parent_size
    geometry: Blocks | Boxes
    if are_whole.all() and (np.abs(local - lattice.local_centres(indices)) <= tolerance).all():
        geometry = Blocks(lattice, indices)
    else:
        local = _unrounded(local, sizes, rounding)
        geometry = Boxes(lattice.to_world(local), sizes[..., None] * lattice.axes, 0.0)
    refuse_double_counting(file.table, geometry)
    standard = MODEL_FIELDS + (ROTATION_FIELDS if file.has(ANGLES[0]) else ())
    return FileContent(geometry, parse_columns(file.table, [file.title(name) or "" for name in standard], options))


def _constants(file: DatamineFile, names: tuple[str, ...]) -> np.ndarray:
    values = file.numbers(*names)
    if np.ptp(values, axis=0).any():
        raise InputError(f"{file.table.name} joins models that differ in {', '.join(names)}. Export each alone.")
    return values[0]


def _lattice(file: DatamineFile, origin: np.ndarray, size: np.ndarray) -> Lattice:
    """The parent cells. A rotated model's coordinates are its own, and its origin is at X0, Y0 and Z0 in the world."""
    turns = [(angle, axis) for angle, axis in zip(ANGLES, AXES, strict=True) if file.has(angle)]
    if not turns:
        return Lattice(origin, upright_axes(0), size)
    azimuth = 0.0
    for angle_name, axis_name in turns:
        (angle,) = _constants(file, (angle_name,))
        if angle and not (file.has(axis_name, *WORLD_ORIGIN) and _constants(file, (axis_name,)) == VERTICAL_AXIS):
            raise InputError(
                f"{file.table.name} is rotated by {angle:g} degrees, and not about the vertical through X0, Y0 and Z0. "
                "No other rotation is understood. Export it as OMF, or with the world's coordinates."
            )
        azimuth += angle
    corner = _constants(file, WORLD_ORIGIN) if file.has(*WORLD_ORIGIN) else origin
    if not file.is_ours and (azimuth or (corner != origin).any()):
        warn(
            f"{file.table.name} was turned clockwise by {azimuth:g} degrees, with its origin at {corner.tolist()}, as "
            "Datamine's manual describes. Check that it lies on your holes."
        )
    return Lattice(corner, upright_axes(azimuth), size)


def _unrounded(local: np.ndarray, sizes: np.ndarray, rounding: np.ndarray) -> np.ndarray:
    """Sub-cells' centres, with their faces put back on multiples of the least size where rounding moved them."""
    step = sizes.min(axis=0)
    exact = np.round((local - sizes / 2) / step) * step + sizes / 2
    return np.where(np.abs(exact - local) <= rounding, exact, local)


def read_wireframe(path: Path, file: DatamineFile) -> Faces:
    """The surface of a file of triangles and one of points, given either."""
    has_triangles = file.has(*_CORNERS)
    other = read_datamine(_other_of_pair(path, *(("tr", "pt") if has_triangles else ("pt", "tr"))))
    triangles, points = (file, other) if has_triangles else (other, file)
    ids = pd.Index(points.numbers("PID")[:, 0])
    points.table.refuse(np.flatnonzero(ids.duplicated()), lambda n: f"PID {ids[n]:g} is repeated", "Export it again.")
    corner_ids = triangles.numbers(*_CORNERS)
    corners = ids.get_indexer(corner_ids.ravel()).reshape(-1, 3)
    triangles.table.refuse(
        np.flatnonzero((corners < 0).any(axis=1)),
        lambda n: f"{points.table.name} lacks one of the points {corner_ids[n].tolist()}",
        "Check that the two files belong together.",
    )
    titles = [title for name in _PART_FIELDS if (title := triangles.title(name))]
    parts = next((labels for title in titles if len(set(labels := triangles.table.text(title))) > 1), None)
    return Faces(points.numbers(*_POINT)[corners], "group", parts)


def _other_of_pair(path: Path, ending: str, other_ending: str) -> Path:
    name = re.sub(rf"(?i){ending}(?=[^a-z]*$)", other_ending, path.stem) + path.suffix
    other = file_beside(path, name) if name != path.name else None
    if other is None or format_of(other) != Format.DATAMINE:
        raise InputError(
            f"{path.name} is half of a Datamine wireframe. Put the other half beside it, with names that end in "
            "tr.dm for the triangles and pt.dm for the points."
        )
    return other
