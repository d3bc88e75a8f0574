"""Regularization: sub-blocks of any size, averaged into the equal blocks of a lattice."""

from typing import Any

import numpy as np

from orevista.core.data.column_names import may_hold_codes
from orevista.core.geometry.boxes import Boxes
from orevista.core.geometry.lattice import Lattice
from orevista.core.geometry.sub_blocks import intersection_volumes
from orevista.core.risk.reblocking import ParentBlocks
from orevista.core.safeguards.errors import InputError, counted, warn

_MAX_FILL = 1.01  # rounded coordinates may overfill a block slightly, and more than that is an overlap


def parents_of(sub_blocks: Boxes, volumes: np.ndarray, lattice: Lattice) -> ParentBlocks:
    """The blocks of the lattice that hold any volume. `volumes` is how much of each sub-block counts."""
    blocks, intersections = intersection_volumes(sub_blocks, lattice)
    intersections = intersections.multiply(volumes / sub_blocks.volumes).tocsr()
    occupied = np.flatnonzero(np.asarray(intersections.sum(axis=1)).ravel() > 0)
    return ParentBlocks(blocks.take(occupied), intersections[occupied])


def fill_fractions(parents: ParentBlocks) -> np.ndarray:
    """The fraction of each block that its sub-blocks fill. Refuses sub-blocks that overlap."""
    lattice = parents.blocks.lattice
    fill = parents.filled_volumes / lattice.volume
    if fill.max() > _MAX_FILL:
        centre = lattice.centres(parents.blocks.indices[fill.argmax()]).round(3).tolist()
        raise InputError(
            f"Sub-blocks overlap, and fill the block at {centre} {fill.max():.2f} times. Remove the repeats."
        )
    return np.minimum(fill, 1)


def average_sub_blocks(name: str, values: Any, parents: ParentBlocks, densities: np.ndarray) -> np.ndarray:
    """The mass-weighted means (blocks, components) of an array (sub-blocks, components), skipping missing values.

    `densities` is (sub-blocks, 1). `values` may be in a store, so it is read one component at a time.
    """

    def average(component: int) -> np.ndarray:
        column = values[:, component][:, None]
        return parents.average(np.nan_to_num(column), densities * ~np.isnan(column))

    means = np.hstack([average(component) for component in range(values.shape[1])])
    first_component = values[:, 0]
    _warn_if_partly_missing(name, first_component, means[:, 0], parents, densities[:, 0])
    _warn_if_codes(name, first_component, means[:, 0], parents)
    return means


def _warn_if_partly_missing(
    name: str, values: np.ndarray, means: np.ndarray, parents: ParentBlocks, densities: np.ndarray
) -> None:
    missing_mass = parents.volumes @ (densities * np.isnan(values))
    if count := np.count_nonzero((missing_mass > 0) & ~np.isnan(means)):
        warn(f"{name!r} is missing in a part of {counted(count, 'block')}, whose other parts now stand for it too.")


def _warn_if_codes(name: str, values: np.ndarray, means: np.ndarray, parents: ParentBlocks) -> None:
    """Warn of an array that looks like rock codes, if averaging has mixed any of them."""
    if may_hold_codes(name, values) and not np.allclose(means, parents.majority_label(values), equal_nan=True):
        warn(f"{name!r} holds a few whole numbers, which were averaged. If they are codes, give codes=[{name!r}].")
