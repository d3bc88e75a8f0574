"""How closely the ground around each block was drilled, and whether the block lies among the holes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from orevista.core.data.samples import Samples
from orevista.core.geometry.lattice import POINT_LATTICE
from orevista.core.geometry.spacing import hole_numbers, sparse_hole_spacing
from orevista.core.kriging.neighbourhood import Search, neighbour_rows, plain_neighbourhood
from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.safeguards.errors import InputError

# On a square pattern of side s, the distances to the k nearest holes have a mean square of about k s² / 2π. With five
# holes that is true to within 3% wherever one stands, once it is divided by this.
_COUNTED_HOLES = 5
_PATTERN_FACTOR = 1.03

_TWIN_DISTANCE = 0.5  # in sample lengths

_SURROUNDING_HOLES = 10
_REACH = 1.25  # in the spacing of the sparser ground: holes that are farther do not surround a block
_MARGIN = 0.3  # in local spacings: how far the drilled ground goes beyond the holes
_MIN_MARGIN = 0.6  # in sample lengths: past the ends of a sample, which is known by its middle
_MAX_PROBES = 2000
_HULL_STEPS = 24
_BATCH = 20_000  # blocks


class DrillSpacing(NamedTuple):
    """The drilling around n locations."""

    spacing: np.ndarray  # (n,): the side of the square pattern that is as dense as the holes nearby
    sample_distance: np.ndarray
    extrapolation: np.ndarray  # how far beyond the holes nearby, and 0 among them
    is_drilled: np.ndarray
    sparse_spacing: float  # of the more sparsely drilled ground


def drill_spacing(xyz: np.ndarray, samples: Samples, block_radius: float) -> DrillSpacing:
    """A location is drilled if it is within a margin of the convex hull of the nearest sample of each hole nearby."""
    holes = samples.holes if samples.holes is not None and (samples.holes >= 0).all() else hole_numbers(samples.xyz)
    if len(np.unique(holes)) < 2 or not np.ptp(samples.xyz, axis=0).any():
        raise InputError("The samples are from one hole, so they have no spacing. Give those of several.")
    origin = samples.xyz.min(axis=0)
    samples = replace(samples, xyz=samples.xyz - origin, holes=holes)
    sample_length = _sample_length(samples.xyz, holes)
    search = Search(min(_SURROUNDING_HOLES, len(np.unique(holes))), max_per_hole=1)
    neighbourhood = plain_neighbourhood(samples, POINT_LATTICE, search)

    # Many twins would pass for a close pattern, but for the spacing at the samples themselves.
    probes = samples.xyz[:: len(samples) // _MAX_PROBES + 1]
    at_probes, _ = _pattern_side(samples.xyz[neighbour_rows(neighbourhood, probes)] - probes[:, None], sample_length)
    sparse_spacing = max(sparse_hole_spacing(samples.xyz), float(np.median(at_probes)))
    rows = neighbour_rows(neighbourhood, xyz - origin)
    min_margin = max(block_radius, _MIN_MARGIN * sample_length)

    def of_batch(batch: slice) -> np.ndarray:
        lags = samples.xyz[rows[batch]] - (xyz[batch, None] - origin)
        spacing, counts = _pattern_side(lags, sample_length)
        spacing = np.where(counts > 2, spacing, np.maximum(spacing, sparse_spacing))  # as at the top of a fan of holes
        distances = np.linalg.norm(lags, axis=2)
        closest = lags[np.arange(len(lags)), distances.argmin(axis=1)]
        surrounding = np.where(distances[..., None] <= _REACH * sparse_spacing, lags, closest[:, None])
        return np.array([spacing, distances.min(axis=1), _hull_distances(surrounding, closest)])

    spacing, distances, beyond = np.hstack(in_parallel(of_batch, batch_slices(len(xyz), _BATCH), "Measuring"))
    extrapolation = np.where(beyond > min_margin, beyond, 0)
    is_drilled = extrapolation <= _MARGIN * np.minimum(spacing, sparse_spacing)
    return DrillSpacing(spacing, distances, extrapolation, is_drilled, sparse_spacing)


def _pattern_side(lags: np.ndarray, sample_length: float) -> tuple[np.ndarray, np.ndarray]:
    """The spacing, and how many holes it rests on, from the lags (n, k, 3) to the nearest sample of each hole."""
    distances = np.linalg.norm(lags, axis=2)
    are_twins = _are_twins(lags, distances, _TWIN_DISTANCE * sample_length)
    nearest = np.sort(np.where(are_twins, np.nan, distances))[:, :_COUNTED_HOLES]
    counts = np.isfinite(nearest).sum(axis=1)
    return np.sqrt(2 * np.pi * np.nanmean(nearest**2, axis=1) / counts) / _PATTERN_FACTOR, counts


def _sample_length(xyz: np.ndarray, holes: np.ndarray) -> float:
    """The usual step from one sample to the next in its hole, which is 0 if holes have one each."""
    by_hole = pd.DataFrame(xyz).groupby(holes)
    lengths = np.linalg.norm(by_hole.max() - by_hole.min(), axis=1)
    return float(np.median(lengths / np.maximum(by_hole.size() - 1, 1)))


def _are_twins(lags: np.ndarray, distances: np.ndarray, twin_distance: float) -> np.ndarray:
    """Which holes (n, k) pass close by a nearer one, as wedges and twins do. They tell nothing more of the ground."""
    ranks = distances.argsort(axis=1, kind="stable").argsort(axis=1)
    are_close = np.linalg.norm(lags[:, :, None] - lags[:, None], axis=3) < twin_distance
    return np.any(are_close & (ranks[:, None] < ranks[:, :, None]), axis=2)


def _hull_distances(points: np.ndarray, start: np.ndarray) -> np.ndarray:
    """The distances from the origin to the convex hulls of points (n, k, 3), by Gilbert's (1966) steps from `start`."""
    nearest = start.copy()
    for _ in range(_HULL_STEPS):
        farthest_back = np.einsum("nkd,nd->nk", points, nearest).argmin(axis=1)
        step = points[np.arange(len(points)), farthest_back] - nearest
        share = -(nearest * step).sum(axis=1) / np.maximum((step**2).sum(axis=1), np.finfo(float).tiny)
        nearest += np.clip(share, 0, 1)[:, None] * step
    return np.linalg.norm(nearest, axis=1)
