"""Recognises a lattice in the centres of blocks, which may be rounded, turned, and only partly there."""

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.geometry.boxes import fit_lattice
from orevista.core.geometry.lattice import MAX_BLOCKS_PER_AXIS, Lattice
from orevista.core.safeguards.errors import InputError

_PROBES, _AROUND = 64, 3000
_ASTRAY = 0.1  # of a block, which no rounding explains


def find_axes(xyz: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Three axes as rows, the last nearest to up and the first to east, and the steps along them, or 0 if unknown."""
    places = np.unique(xyz - xyz[0], axis=0)
    probes = places[np.linspace(0, len(places) - 1, min(len(places), _PROBES)).astype(int)]
    near = places[cKDTree(places).query(probes, k=np.arange(1, min(len(places), _AROUND) + 1))[1]] - probes[:, None]
    gaps = np.vstack([near.reshape(-1, 3), places[:: len(places) // 20_000 + 1] - places[0]])
    steps, floor = list[np.ndarray](), 0.0
    while len(steps) < 3 and (lengths := np.linalg.norm(gaps, axis=1)).max() > floor:
        step = gaps[np.where(lengths > floor, lengths, np.inf).argmin()]
        for reach in (1, 4, 16, 64, np.inf):  # each longer row of blocks tells the step more closely
            counts = np.round(gaps @ step / (step @ step))
            alike = (
                np.linalg.norm(gaps - counts[:, None] * step, axis=1) < 0.3 * (2 * floor or np.linalg.norm(step))
            ) & (np.abs(counts) <= reach)
            step = counts[alike] @ gaps[alike] / max(counts[alike] @ counts[alike], 1) if counts[alike].any() else step
        steps.append(step)
        gaps, floor = gaps - np.outer(gaps @ step / (step @ step), step), floor or np.linalg.norm(step) / 2
    sizes = np.pad(np.linalg.norm(np.reshape(steps, (-1, 3)), axis=1), (0, 3 - len(steps)))
    spare = [np.eye(3)[2]] if len(steps) == 1 and abs(steps[0][2]) < sizes[0] / 2 else []
    axes = np.linalg.qr(np.array([*steps, *spare, *np.eye(3)]).T)[0].T
    up = np.abs(axes[:, 2]).argmax()
    east = max({0, 1, 2} - {up}, key=lambda axis: abs(axes[axis, 0]))
    first, last = axes[east] * np.sign(axes[east, 0]), axes[up] * np.sign(axes[up, 2])
    return np.array([first, np.cross(last, first), last]), sizes[[east, 3 - up - east, up]]


def lattice_of_centres(xyz: np.ndarray, axes: np.ndarray, size: np.ndarray, fixed: tuple[bool, bool]) -> Lattice:
    """The plainest lattice that fits, from rough axes and sizes. `fixed` says whether each of those is known."""
    solid = size > 0
    if (np.ptp(xyz @ axes.T, axis=0)[solid] / size[solid]).max() >= MAX_BLOCKS_PER_AXIS:
        raise InputError(
            f"the centres span over {MAX_BLOCKS_PER_AXIS:,} blocks of {_shown(size)}. Check the coordinates."
        )
    fitted, rough = fit_lattice(xyz, (axes * size[:, None])[solid]), Lattice(np.zeros(3), axes, size)
    best = replace(rough, axes=axes if fixed[0] else _in_place_of(axes, solid, fitted.axes))
    best = best if fixed[1] else replace(best, size=_in_place_of(size, solid, fitted.size))
    indices = np.zeros(xyz.shape)
    indices[:, solid] = fitted.nearest_indices(xyz)[:, : solid.sum()]

    def placed(lattice: Lattice) -> Lattice:
        shifts = (xyz - xyz[0] - lattice.local_centres(indices) @ lattice.axes) @ lattice.axes.T
        return lattice.moved_to(xyz[0] + (shifts.min(axis=0) + shifts.max(axis=0)) / 2 @ lattice.axes)

    def misfit(lattice: Lattice) -> np.ndarray:
        return np.abs((xyz - lattice.centres(indices)) @ lattice.axes.T).max(axis=1)

    def plainest(candidates: list[Lattice]) -> Lattice:
        return next((each for each in candidates if misfit(each).max() <= allowed), best)

    best = placed(best)
    if (worst := misfit(best)).max() > _ASTRAY * size[solid].min():
        off = np.abs((shifts := (xyz - best.centres(indices))) - np.median(shifts, axis=0)).max(axis=1).argmax()
        raise InputError(
            f"the centre {_shown(xyz[off], ', ')} is out of line with blocks of {_shown(best.size)}. If there are "
            "sub-blocks, export their sizes as dx, dy and dz. Else give size= and azimuth=."
        )
    allowed = 1.5 * worst.max() + 1e-7 * size.max()
    if not fixed[1]:
        best = plainest(
            [
                placed(replace(best, size=np.round(best.size, n)))
                for n in range(7)
                if np.round(best.size, n)[solid].all()
            ]
        )
    if not fixed[0]:
        turns = [round(azimuth_of(best.axes), n) for n in range(7)]
        best = plainest([placed(Lattice.rotated((0, 0, 0), best.size.tolist(), turn)) for turn in turns])
    return plainest([best.moved_to(np.round(best.corner, n)) for n in range(7)])


def azimuth_of(axes: np.ndarray) -> float:
    """Of the second axis, as `Lattice.turned` takes it."""
    return float(np.degrees(np.arctan2(axes[1, 0], axes[1, 1])))


def _in_place_of(rough: np.ndarray, solid: np.ndarray, fitted: np.ndarray) -> np.ndarray:
    result = rough.copy()
    result[solid] = fitted[: solid.sum()]
    return result


def _shown(values: np.ndarray, between: str = " x ") -> str:
    return between.join(f"{value:.10g}" for value in np.round(values, 4))
