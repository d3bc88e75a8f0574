"""Where the samples lie relative to the blocks. Every estimator has these checks, since it would run regardless."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.data.samples import COINCIDENT_DISTANCE, Samples
from orevista.core.geometry.lattice import Blocks, Lattice
from orevista.core.geometry.local_axes import nearest_frames
from orevista.core.safeguards.errors import counted, warn
from orevista.core.variography import shapes
from orevista.core.variography.model import Model

_MIN_SHEET_SAMPLES = 3
_MAX_SHEET_SLOPE = 1.5  # between neighbours. In holes and in scattered points they lie above one another.
_MIN_SHEET_SHARE = 0.9  # of the samples, that must be within that slope
_MIN_SHARE_IN_LAYER = 0.5

_NEGLIGIBLE_CORRELATION = 0.1  # with the nearest sample
_MAX_TESTED_BLOCKS = 20_000


def in_plane_of(blocks: Blocks, samples: Samples) -> Samples:
    """The samples, moved onto flat blocks if they form one sheet, such as a seam's: elevation then does not count."""
    lattice = blocks.lattice
    flat_axes = np.flatnonzero(lattice.size == 0).tolist()
    if len(flat_axes) != 1:
        return samples
    (axis,) = flat_axes
    local_xyz = lattice.to_local(samples.xyz)
    assayed = local_xyz[samples.measured.any(axis=1)]
    if not _form_a_sheet(assayed, axis) or np.abs(assayed[:, axis]).max() < COINCIDENT_DISTANCE:
        return samples
    return replace(samples, xyz=samples.xyz - np.outer(local_xyz[:, axis], lattice.axes[axis]))


def warn_if_off_plane(blocks: Blocks, samples: Samples) -> None:
    """Warn where either the blocks or the samples are two-dimensional, and the others are not in their plane."""
    lattice = blocks.lattice
    xyz = samples.xyz[samples.measured.any(axis=1)]
    if len(xyz) < _MIN_SHEET_SAMPLES:
        return
    local_xyz = lattice.to_local(xyz)
    low, high = blocks.bounds
    is_one_layer = low == high
    if not is_one_layer[2] and not xyz[:, 2].any() and np.allclose(np.abs(lattice.axes[2]), (0, 0, 1)):
        warn(
            "All the samples are at z = 0, and the blocks have several layers. If the samples have elevations, read "
            'them with columns={"z": "..."}. For a 2-D study, give the blocks no height.'
        )
    if not is_one_layer[2] or is_one_layer[:2].any():
        return
    offsets = local_xyz[:, 2] - lattice.local_centres(low)[2]
    reach = lattice.size[2] / 2 + COINCIDENT_DISTANCE
    lie_to_one_side = offsets.min() > reach or offsets.max() < -reach
    stray_from_layer = np.mean(np.abs(offsets) <= reach) < _MIN_SHARE_IN_LAYER and _form_a_sheet(local_xyz, 2)
    if lie_to_one_side or stray_from_layer:
        warn(
            f"The samples are off the plane of the one layer of blocks, by up to {np.abs(offsets).max():.3g}, and that "
            "counts as distance. For a 2-D study, give the blocks no height, and each hole one sample."
        )


def with_nearest_frames(samples: Samples, blocks: Blocks, frames: np.ndarray) -> Samples:
    """The samples with the local axes of the nearest of these blocks, unless they have their own."""
    if samples.frames is not None:
        return samples
    return replace(samples, frames=nearest_frames(frames, blocks.lattice.centres(blocks.indices), samples.xyz))


def warn_of_uninformed_blocks(
    lattice: Lattice,
    centres: np.ndarray,
    xyz: np.ndarray,
    model: Model,
    outcome: str,
    max_share: float,
    has_frames: bool = False,
    count: int = 0,
) -> None:
    """Warn if no sample reaches over `max_share` of the blocks, with this `outcome`. Coordinates are the lattice's.

    With `has_frames` the model's axes turn from place to place, so only its longest ranges count.
    `count` is the number of blocks, if the centres are only some of them.
    """
    if not len(xyz):
        return
    tested = centres[np.linspace(0, len(centres) - 1, min(len(centres), _MAX_TESTED_BLOCKS)).astype(int)]
    if _are_elsewhere(tested, xyz, lattice.size, model):
        share = 1.0
        swapped = lattice.to_local(lattice.to_world(xyz)[:, [1, 0, 2]])
        if _are_elsewhere(tested, swapped, lattice.size, model):
            distance = cKDTree(xyz).query(tested)[0].min()
            fix = f"The nearest sample is {distance:,.0f} away. Check the coordinates and their units."
        else:
            fix = "The samples' x and y seem to be swapped. Check the coordinates."
    else:
        share = _uninformed_share(lattice, tested, xyz, model, has_frames)
        fix = "Check the coordinates, or keep the blocks to the drilled ground."
    if share > max_share:
        blocks = counted(count or len(centres), "block")
        warn(f"{share:.0%} of {blocks} lie beyond the reach of every sample, so {outcome}. {fix}")


def _form_a_sheet(local_xyz: np.ndarray, axis: int) -> bool:
    """Whether the samples lie side by side when seen along an axis, and not behind one another."""
    locations = np.unique(local_xyz, axis=0)
    if len(locations) < _MIN_SHEET_SAMPLES:
        return False
    plan = np.delete(locations, axis, axis=1)
    distances, nearest = cKDTree(plan).query(plan, k=2)
    rises = np.abs(np.diff(locations[nearest, axis], axis=1))[:, 0]
    return bool(np.mean(rises < _MAX_SHEET_SLOPE * distances[:, 1]) > _MIN_SHEET_SHARE)


def _uninformed_share(lattice: Lattice, centres: np.ndarray, xyz: np.ndarray, model: Model, has_frames: bool) -> float:
    """The share of the blocks that are all but uncorrelated with their nearest sample."""
    if not model.ranged:
        return 0.0
    total_sills = model.sills.sum(axis=0).diagonal()
    correlations = []
    sill_shares = []
    for structure in model.ranged:
        scaling = np.eye(3) / max(structure.ranges) if has_frames else structure.scaling @ lattice.axes.T
        half_block = np.linalg.norm(scaling * lattice.size / 2, axis=0).max()
        tree = cKDTree(xyz @ scaling.T)
        to_centres, _ = tree.query(centres @ scaling.T, distance_upper_bound=1 + half_block)
        to_faces = np.clip(to_centres - half_block, 0, 2)
        correlations.append(shapes.correlation(structure.shape, to_faces**2))
        sill_shares.append((np.atleast_2d(structure.sill).diagonal() / total_sills).sum())
    return float(np.mean(np.average(correlations, axis=0, weights=sill_shares) < _NEGLIGIBLE_CORRELATION))


def _are_elsewhere(centres: np.ndarray, xyz: np.ndarray, block_size: np.ndarray, model: Model) -> bool:
    """Whether the blocks are far from the samples as a whole, which a zonal structure would otherwise hide."""
    separation = np.maximum(centres.min(axis=0) - xyz.max(axis=0), xyz.min(axis=0) - centres.max(axis=0))
    finite_ranges = [length for structure in model.ranged for length in structure.ranges if length < np.inf]
    scale = max(np.ptp(centres, axis=0).max(), np.ptp(xyz, axis=0).max(), block_size.max(), *finite_ranges)
    return bool(separation.max() > scale)
