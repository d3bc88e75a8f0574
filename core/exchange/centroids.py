"""Block models as tables with a row for each block."""

from collections.abc import Sequence

import numpy as np

from orevista.core.exchange.content import FileContent
from orevista.core.exchange.grids import GridDefinition
from orevista.core.geometry.boxes import Boxes
from orevista.core.geometry.lattice import MAX_BLOCKS_PER_AXIS, Blocks, Lattice, grid_indices
from orevista.core.geometry.lattice_from_centres import azimuth_of, find_axes, lattice_of_centres
from orevista.core.geometry.sub_blocks import intersection_volumes, parent_lattice
from orevista.core.safeguards.errors import InputError, error_context, warn
from orevista.core.tables.cells import measurements, plain_numbers, positions
from orevista.core.tables.roles import find_roles, plain
from orevista.core.tables.table import ReadOptions, Table

AZIMUTH = "grid_azimuth"
_OVERFULL = 1.1
_ALONE = 0.01  # a larger share of blocks with no neighbour suggests parents among sub-blocks


def read_centroids(table: Table, reading: ReadOptions, layout: GridDefinition) -> FileContent:
    """By centres and perhaps sizes, or by the indices i, j and k."""
    titles = {plain(title): title for title in table.columns}
    if {"i", "j", "k"} <= titles.keys() and not find_roles(table, reading.columns, [], ["x"]):
        return _by_indices(table, [titles[name] for name in ("i", "j", "k", "sidx") if name in titles], reading, layout)
    roles = find_roles(table, reading.columns, ["x", "y"], ["z", "dx"])
    if "dx" in roles:
        roles = find_roles(table, reading.columns, [*roles, *["dy", "dz"][: 1 + ("z" in roles)]])
    _check_sense(table, roles, reading, layout)
    table, values = positions(table, list(roles.values()), reading)
    columns = dict(zip(roles, values.T, strict=True))
    xyz, sizes = (np.column_stack([columns.get(d + axis, np.zeros(len(table))) for axis in "xyz"]) for d in ("", "d"))
    table.refuse(
        np.flatnonzero((sizes[:, :2] <= 0).any(axis=1) | (sizes[:, 2] < 0)) if "dx" in roles else np.zeros(0),
        lambda n: f"the block measures {sizes[n].tolist()}",
        "Give it a size, or remove the row.",
    )
    arrays, azimuth = measurements(table, roles.values(), reading), layout.azimuth
    if AZIMUTH in arrays and (stated := arrays.pop(AZIMUTH)).dtype != object and azimuth is None:
        azimuth = float(stated[0]) if np.isfinite(stated[0]) else None
    with error_context(table.name):
        if "dx" in roles and not np.allclose(sizes, sizes[0], rtol=1e-3):
            places: Blocks | Boxes = _sub_blocks(xyz, sizes, azimuth)
        else:
            size = sizes[0] if "dx" in roles else None if layout.size is None else np.array(layout.size)
            places = _equal_blocks(xyz, size, azimuth, "z" in roles, checked="dx" not in roles)
    _refuse_repeats(table, places)
    return FileContent(places, arrays, table.note)


def _check_sense(table: Table, roles: dict[str, str], reading: ReadOptions, layout: GridDefinition) -> None:
    """Refuse what would be passed over."""
    for option in ("corner", "shape", "octree", *["size"] * ("dx" in roles)):
        if getattr(layout, option) is not None:
            raise InputError(f"{table.name} says itself where its blocks are, and {option}= has no use. Leave it out.")
    turns = [title for title in table.columns if plain(title) in ("angle1", "angle2", "angle3")]
    if plain(roles["x"]) == "xc" and any(np.nan_to_num(plain_numbers(table, title, reading)).any() for title in turns):
        raise InputError(
            f"{table.name} is a rotated Datamine model in its own coordinates. Export it with the world's."
        )
    if "z" not in roles and layout.size and layout.size[2]:
        warn(
            f"{table.name} has no column known as the elevation, so the centres are at z = 0. Name it with "
            f'columns={{"z": "..."}}.'
        )


def _equal_blocks(
    xyz: np.ndarray, size: np.ndarray | None, azimuth: float | None, solid: bool, checked: bool
) -> Blocks:
    axes, steps = _axes(xyz, size, azimuth)
    if size is None and np.count_nonzero(steps) < 2:
        raise InputError("the centres lie in one row, which does not tell the blocks' size. Give size=.")
    if size is None and solid and not steps.all():
        warn("the centres lie in one plane, so the blocks are flat, with areas for volumes. Give size= for solid ones.")
    if size is not None and np.count_nonzero(size) < 2:
        raise InputError(f"size is {size.tolist()}. Only one axis may have the size 0.")
    lattice = lattice_of_centres(xyz, axes, steps if size is None else size, (azimuth is not None, size is not None))
    blocks = Blocks(lattice, lattice.nearest_indices(xyz))
    faces = np.vstack([np.eye(3), -np.eye(3)]).astype(np.int64)
    if (
        checked
        and len(blocks) > 1
        and (alone := (blocks.rows_of(blocks.indices[:, None] + faces) < 0).all(axis=1).mean()) > _ALONE
    ):
        warn(
            f"{alone:.0%} of the blocks of {' x '.join(f'{side:g}' for side in lattice.size)} touch no other. If "
            "they are larger, give their size, or export it as dx, dy and dz, or their tonnes will be wrong."
        )
    return blocks


def _axes(xyz: np.ndarray, size: np.ndarray | None, azimuth: float | None) -> tuple[np.ndarray, np.ndarray]:
    """With the steps between centres along them."""
    axes, steps = find_axes(xyz)
    if azimuth is not None:
        given = Lattice.rotated((0, 0, 0), (1, 1, 1), azimuth).axes
        return given, steps[np.abs(given @ axes.T).argmax(axis=1)]

    def astray(size: np.ndarray) -> float:
        counts = steps[:2] / np.where(size > 0, size, np.inf)
        return float(np.abs(counts - np.maximum(np.round(counts), steps[:2] > 0)).sum() + 1e-3 * counts.max())

    if size is not None and astray(size[1::-1]) < astray(size[:2]) - 1e-9:  # the grid is turned by over 45 degrees
        sign = 1 if azimuth_of(axes) < 0 else -1
        return np.array([-sign * axes[1], sign * axes[0], axes[2]]), steps[[1, 0, 2]]
    return axes, steps


def _sub_blocks(xyz: np.ndarray, sizes: np.ndarray, azimuth: float | None) -> Boxes:
    """The commonest size tells how they are all turned."""
    kinds, kind_of, counts = np.unique(sizes, axis=0, return_inverse=True, return_counts=True)
    common, size = xyz[kind_of.ravel() == counts.argmax()], kinds[counts.argmax()]
    if azimuth is None and _is_unturned(xyz, sizes):
        azimuth = 0.0
    axes = _axes(common, size, azimuth)[0]
    if azimuth is None:
        try:
            axes = lattice_of_centres(common, axes, size, (False, True)).axes
        except InputError:
            raise InputError("the sub-blocks do not tell how they are turned. Give azimuth=.") from None
        if not np.ptp(common[:, :2], axis=0).any():
            raise InputError("the sub-blocks do not tell how they are turned. Give azimuth=.")
    return Boxes(xyz, sizes[:, : 2 + sizes[:, 2].any(), None] * axes[: 2 + sizes[:, 2].any()], 0.0)


def _is_unturned(xyz: np.ndarray, sizes: np.ndarray) -> bool:
    """Then most blocks' east or north faces are in line with others' west or south ones."""
    slack = 0.02 * sizes[:, :2].min()
    lows, highs = (np.sort(xyz[:, :2] + side * sizes[:, :2] / 2, axis=0).T for side in (-1, 1))
    walls = sum(np.count_nonzero(np.diff(np.sort(np.append(*pair))) > slack) for pair in zip(lows, highs, strict=True))
    stacks = len(np.unique(np.round(xyz[:, :2] / slack), axis=0))
    met = [
        low[np.searchsorted(low, high - 1e-3 * slack) % len(low)] - high for low, high in zip(lows, highs, strict=True)
    ]
    return bool(walls < stacks + 4 and np.mean(np.abs(met) < 0.1 * slack) > 0.5)


def _by_indices(table: Table, titles: Sequence[str], reading: ReadOptions, layout: GridDefinition) -> FileContent:
    """With `sidx`, of sub-blocks that are numbered depth first through a tree of halvings."""
    if layout.corner is None or layout.size is None or (len(titles) > 3 and layout.octree is None):
        raise InputError(
            f"{table.name} has the indices of its blocks, and no coordinates. Give corner= and size="
            + ", and as octree= the most sub-blocks in a block along each axis" * (len(titles) > 3)
            + "."
        )
    table, values = positions(table, titles, reading)
    parts = _octree(np.array(layout.octree)) if len(titles) > 3 else np.zeros((1, 2, 3))
    limits = np.array([MAX_BLOCKS_PER_AXIS] * 3 + [len(parts)])[: len(titles)]
    odd = np.flatnonzero(((values < 0) | (values >= limits) | (values % 1 != 0)).any(axis=1))
    table.refuse(odd, lambda n: f"the indices are {values[n].tolist()}", "They count from 0. Check them, and octree=.")
    lattice, indices = Lattice.rotated(layout.corner, layout.size, layout.azimuth or 0), values.astype(np.int64)
    arrays = measurements(table, titles, reading)
    if len(titles) == 3:
        _refuse_repeats(table, blocks := Blocks(lattice, indices))
        return FileContent(blocks, arrays)
    starts, shares = parts[indices[:, 3]].swapaxes(0, 1)
    centres = lattice.to_world((indices[:, :3] + starts + shares / 2) * lattice.size)
    return FileContent(Boxes(centres, (shares * lattice.size)[..., None] * lattice.axes, 0.0), arrays)


def _octree(most: np.ndarray) -> np.ndarray:
    """(nodes, 2, 3): where each starts and how large it is, as shares of its block. Children run x fastest."""
    if (most & (most - 1)).any():
        raise InputError(f"octree is {most.tolist()}. Give powers of two, such as (4, 4, 8).")
    whole = np.array([[np.zeros(3), np.ones(3)]])
    if not (halved := most > 1).any():
        return whole
    below = _octree(np.maximum(most // 2, 1)) / (1 + halved)
    return np.vstack([whole, *(below + np.array([start / 2, np.zeros(3)]) for start in grid_indices(1 + halved))])


def _refuse_repeats(table: Table, places: Blocks | Boxes) -> None:
    keys = places.keys if isinstance(places, Blocks) else places.centres.round(6)
    _, first, position = np.unique(keys, axis=None if keys.ndim == 1 else 0, return_index=True, return_inverse=True)
    position = position.ravel()
    table.refuse(
        np.flatnonzero(first[position] != np.arange(len(keys))),
        lambda n: f"this is the same block as row {table.rows[first[position[n]]]}",
        "Remove one, or name the elevation's column, or give the sizes of sub-blocks as dx, dy and dz.",
    )
    if isinstance(places, Boxes):
        parents, volumes = intersection_volumes(places, parent_lattice(places, None, None))
        overfull = np.flatnonzero(np.asarray(volumes.sum(axis=1)).ravel() > _OVERFULL * parents.lattice.volume)
        table.refuse(
            np.unique(volumes[overfull].indices),
            lambda _: "it overlaps others",
            "Remove parents that are also there as sub-blocks.",
        )
