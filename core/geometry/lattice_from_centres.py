"""Recognises a lattice in the centres of blocks, which may be rounded and rotated, and need not fill a grid."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.geometry.boxes import fit_lattice
from orevista.core.geometry.lattice import MAX_BLOCKS_PER_AXIS, Lattice
from orevista.core.safeguards.errors import InputError

# The lags that show the lattice: short ones around a few anchors, and long ones across the whole model.
_ANCHOR_COUNT = 64
_LAGS_PER_ANCHOR = 3000
_LONG_LAG_COUNT = 20_000

_ROW_LENGTHS = (1, 4, 16, 64, np.inf)  # in blocks: each longer row gives the step more precisely
_ROW_TOLERANCE = 0.3  # how far a lag may lie from a multiple of the step, as a fraction of the shortest step
_MAX_MISFIT = 0.1  # as a fraction of a block: more than any rounding explains
_MISFIT_ALLOWANCE = 1.5  # how much worse than the best fit a lattice of round numbers may be
_MISFIT_FLOOR = 1e-7  # as a fraction of a block, added to that for when the best fit is exact
_DECIMALS = range(7)  # the roundings to try, coarsest first


def find_axes(xyz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rough axes of the lattice of these block centres, and the block size along each, or 0 if it does not show.

    The axes are rows: the last is the nearest to up, and the first the nearest to east.
    """
    steps = _find_steps(_lags_between_centres(xyz))
    sizes = np.zeros(3)
    sizes[: len(steps)] = np.linalg.norm(np.reshape(steps, (-1, 3)), axis=1)
    directions = list(steps)
    if len(steps) == 1 and abs(steps[0][2]) < sizes[0] / 2:
        directions.append(np.array([0.0, 0.0, 1.0]))  # a single row that is not steep is taken to have upright blocks
    # QR makes the directions orthonormal, and completes them from the world's axes.
    candidates = np.column_stack([*directions, *np.eye(3)])
    orthonormal, _ = np.linalg.qr(candidates)
    axes = orthonormal.T
    up = np.abs(axes[:, 2]).argmax()
    east = max({0, 1, 2} - {up}, key=lambda axis: abs(axes[axis, 0]))
    (north,) = {0, 1, 2} - {up, east}
    east_axis = axes[east] * np.sign(axes[east, 0])
    up_axis = axes[up] * np.sign(axes[up, 2])
    return np.array([east_axis, np.cross(up_axis, east_axis), up_axis]), sizes[[east, north, up]]


def _lags_between_centres(xyz: np.ndarray) -> np.ndarray:
    """A sample of the (n, 3) vectors between block centres, short and long."""
    locations = np.unique(xyz - xyz[0], axis=0)
    count = len(locations)
    anchors = locations[np.linspace(0, count - 1, min(count, _ANCHOR_COUNT)).astype(int)]
    _, nearest = cKDTree(locations).query(anchors, k=np.arange(1, min(count, _LAGS_PER_ANCHOR) + 1))
    short_lags = locations[nearest] - anchors[:, None]
    stride = count // _LONG_LAG_COUNT + 1
    long_lags = locations[::stride] - locations[0]
    return np.vstack([short_lags.reshape(-1, 3), long_lags])


def _find_steps(lags: np.ndarray) -> list[np.ndarray]:
    """Up to three vectors from a block to the next. Each is the shortest lag once the earlier are projected out."""
    steps: list[np.ndarray] = []
    first_step_length = 0.0
    while len(steps) < 3:
        lengths = np.linalg.norm(lags, axis=1)
        is_step = lengths > first_step_length / 2  # a shorter lag is only rounding error
        if not is_step.any():
            break
        shortest = lags[np.where(is_step, lengths, np.inf).argmin()]
        step = _refine_step(shortest, lags, first_step_length)
        steps.append(step)
        lags = lags - np.outer(lags @ step / (step @ step), step)
        first_step_length = float(np.linalg.norm(steps[0]))
    return steps


def _refine_step(step: np.ndarray, lags: np.ndarray, first_step_length: float) -> np.ndarray:
    """Fit a step by least squares to the lags that are multiples of it. `first_step_length` is 0 for the first."""
    for row_length in _ROW_LENGTHS:
        multiples = np.round(lags @ step / (step @ step))
        residuals = np.linalg.norm(lags - multiples[:, None] * step, axis=1)
        tolerance = _ROW_TOLERANCE * (first_step_length or np.linalg.norm(step))
        in_row = (residuals < tolerance) & (np.abs(multiples) <= row_length)
        multiples = multiples[in_row]
        if multiples.any():
            step = multiples @ lags[in_row] / (multiples @ multiples)
    return step


def lattice_of_centres(
    xyz: np.ndarray, axes: np.ndarray, size: np.ndarray, axes_are_fixed: bool, size_is_fixed: bool
) -> Lattice:
    """The lattice with the roundest size, azimuth and corner that fits these block centres.

    `axes` and `size` are first guesses, unless they are fixed.
    """
    best, indices = _least_squares_lattice(xyz, axes, size, axes_are_fixed, size_is_fixed)
    has_extent = size > 0
    misfit = _max_misfit(best, xyz, indices)
    if misfit > _MAX_MISFIT * size[has_extent].min():
        raise _out_of_line_error(best, xyz, indices)
    tolerance = _MISFIT_ALLOWANCE * misfit + _MISFIT_FLOOR * size.max()

    def first_that_fits(candidates: Iterable[Lattice], default: Lattice) -> Lattice:
        return next((lattice for lattice in candidates if _max_misfit(lattice, xyz, indices) <= tolerance), default)

    if not size_is_fixed:
        sizes = [np.round(best.size, decimals) for decimals in _DECIMALS]
        resized = [replace(best, size=rounded) for rounded in sizes if rounded[has_extent].all()]
        best = first_that_fits((_centred(lattice, xyz, indices) for lattice in resized), default=best)
    if not axes_are_fixed:
        azimuths = [round(azimuth_of(best.axes), decimals) for decimals in _DECIMALS]
        upright = [Lattice.rotated((0, 0, 0), best.size.tolist(), azimuth) for azimuth in azimuths]
        best = first_that_fits((_centred(lattice, xyz, indices) for lattice in upright), default=best)
    moved = [best.moved_to(np.round(best.corner, decimals)) for decimals in _DECIMALS]
    return first_that_fits(moved, default=best)


def azimuth_of(axes: np.ndarray) -> float:
    """The azimuth of a lattice's second axis, as `Lattice.rotated` takes it."""
    return float(np.degrees(np.arctan2(axes[1, 0], axes[1, 1])))


def _least_squares_lattice(
    xyz: np.ndarray, axes: np.ndarray, size: np.ndarray, axes_are_fixed: bool, size_is_fixed: bool
) -> tuple[Lattice, np.ndarray]:
    """The lattice that fits the centres best, and the (i, j, k) of each centre on it."""
    has_extent = size > 0
    extents = np.ptp(xyz @ axes.T, axis=0)
    block_counts = extents[has_extent] / size[has_extent]
    if block_counts.max() >= MAX_BLOCKS_PER_AXIS:
        raise InputError(
            f"the centres span over {MAX_BLOCKS_PER_AXIS:,} blocks of {_format_numbers(size)}. Check the coordinates."
        )
    fitted = fit_lattice(xyz, (axes * size[:, None])[has_extent])
    dimensions = has_extent.sum()  # `fitted` has these axes first, wherever the flat one is in `axes`
    if not axes_are_fixed:
        axes = axes.copy()
        axes[has_extent] = fitted.axes[:dimensions]
    if not size_is_fixed:
        size = size.copy()
        size[has_extent] = fitted.size[:dimensions]
    indices = np.zeros(xyz.shape)
    indices[:, has_extent] = fitted.nearest_indices(xyz)[:, :dimensions]
    return _centred(Lattice(np.zeros(3), axes, size), xyz, indices), indices


def _centred(lattice: Lattice, xyz: np.ndarray, indices: np.ndarray) -> Lattice:
    """The lattice, moved so that the largest misfit along each axis is as small as it can be."""
    shifts = (xyz - xyz[0] - lattice.local_centres(indices) @ lattice.axes) @ lattice.axes.T
    midrange = (shifts.min(axis=0) + shifts.max(axis=0)) / 2
    return lattice.moved_to(xyz[0] + midrange @ lattice.axes)


def _max_misfit(lattice: Lattice, xyz: np.ndarray, indices: np.ndarray) -> float:
    """The largest distance, along any axis of the lattice, from a centre to that of its block."""
    return np.abs((xyz - lattice.centres(indices)) @ lattice.axes.T).max()


def _out_of_line_error(lattice: Lattice, xyz: np.ndarray, indices: np.ndarray) -> InputError:
    """The error that names the centre which fits the lattice worst."""
    shifts = xyz - lattice.centres(indices)
    worst = np.abs(shifts - np.median(shifts, axis=0)).max(axis=1).argmax()
    return InputError(
        f"the centre {_format_numbers(xyz[worst], ', ')} is out of line with blocks of "
        f"{_format_numbers(lattice.size)}. If there are sub-blocks, export their sizes as dx, dy and dz. "
        "Else give size= and azimuth=."
    )


def _format_numbers(values: np.ndarray, separator: str = " x ") -> str:
    """A size or a location as text, for messages."""
    return separator.join(f"{value:.10g}" for value in np.round(values, 4))
