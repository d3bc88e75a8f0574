"""Warns of settings under which a simulation runs, but may mislead."""

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.data.samples import Samples
from orevista.core.geometry.lattice import Blocks
from orevista.core.safeguards.errors import counted, warn
from orevista.core.simulation.settings import Settings
from orevista.core.variography import shapes
from orevista.core.variography.model import Model
from orevista.core.variography.structures import Gaussian

_SILL_LIMITS = (0.8, 1.2)
_LOST_SHARE = 0.25  # of the sill, at the edge of the search
_FAINT = 0.1  # a correlation with the nearest sample that says next to nothing
_FAR_SHARE = 0.25  # of the blocks
_PROBES = 20_000


def advise(blocks: Blocks, samples: Samples, model: Model, settings: Settings) -> None:
    """For Gaussian samples in the lattice's coordinates."""
    for k, name in enumerate(model.variables):
        _warn_of_variable(name, samples.values[samples.measured[:, k], k], model.select([name]), settings)
    if settings.search.radius is not None:
        _warn_of_short_radius(model, settings, blocks)
    if len(samples) and (far := _far_share(blocks, samples, model)) > _FAR_SHARE:
        warn(
            f"{far:.0%} of {counted(len(blocks), 'block')} lie beyond the reach of every sample, so their grades "
            "come from the histogram alone. Check the coordinates, or keep the blocks to the drilled ground."
        )


def _warn_of_variable(name: str, values: np.ndarray, model: Model, settings: Settings) -> None:
    sill = model.sills.sum()
    if settings.transform != "none" and not _SILL_LIMITS[0] <= sill <= _SILL_LIMITS[1]:
        warn(
            f"The model of {name!r} has a total sill of {sill:.3g}, but normal scores have a variance of 1, "
            "so realizations will miss the histogram. Give a model of the normal scores."
        )
    like_grades = len(values) >= 30 and (values.min() >= 0 or abs(values.mean()) > 2 * np.sqrt(sill))
    if like_grades and settings.transform == "none" and settings.kriging == "simple":
        warn(
            f'{name!r} has a mean of {values.mean():.3g}, but transform="none" takes it as Gaussian with mean 0. '
            "Leave transform to its default if these are grades."
        )
    if sum(np.sum(s.sill) for s in model.structures if not isinstance(s, Gaussian)) < 1e-6 * sill:
        warn(f"The model of {name!r} is purely Gaussian, which overshoots between close samples. Add a small nugget.")


def _warn_of_short_radius(model: Model, settings: Settings, blocks: Blocks) -> None:
    edges = np.linalg.inv(settings.search.scaling(model)).T
    lost = model.covariance(edges).diagonal(axis1=1, axis2=2) / model.sills.sum(axis=0).diagonal()
    # A radius cuts nothing off across the plane of a flat study.
    lattice, lengths = blocks.lattice, np.linalg.norm(edges, axis=1)
    counts = np.ptp(blocks.indices, axis=0) + (np.array(settings.discretization) > 1)
    lost[np.abs(edges @ lattice.axes.T) @ (counts * lattice.size) < 1e-6 * lengths] = 0
    if lost.max() > _LOST_SHARE:
        effect = (
            "points within a block may miss their samples"
            if settings.method == "global"
            else "realizations will be less continuous than it"
        )
        warn(
            f"At the search radius of {lengths[lost.max(axis=1).argmax()]:g} the model still has {lost.max():.0%} "
            f"of its sill to reach, so {effect}. Widen radius to the range, or leave it out."
        )


def _far_share(blocks: Blocks, samples: Samples, model: Model) -> float:
    lattice, probes = blocks.lattice, np.linspace(0, len(blocks) - 1, min(len(blocks), _PROBES)).astype(int)
    centres, totals = lattice.local_centres(blocks.indices[probes]), model.sills.sum(axis=0).diagonal()
    # A zonal structure reaches any distance, but not blocks that are somewhere else altogether.
    gap = np.maximum(centres.min(axis=0) - samples.xyz.max(axis=0), samples.xyz.min(axis=0) - centres.max(axis=0))
    longest = max((r for s in model.ranged for r in s.ranges if r < np.inf), default=0)
    if gap.max() > max(np.ptp(centres, axis=0).max(), np.ptp(samples.xyz, axis=0).max(), lattice.size.max(), longest):
        return 1.0
    correlations, shares = [], []
    for structure in model.ranged:
        scaling = structure.scaling @ lattice.axes.T
        half_block = np.linalg.norm(scaling * lattice.size / 2, axis=0).max()
        tree = cKDTree(samples.xyz @ scaling.T)
        distances = tree.query(centres @ scaling.T, distance_upper_bound=1 + half_block)[0]
        correlations.append(shapes.correlation(structure.shape, np.clip(distances - half_block, 0, 2) ** 2))
        shares.append((np.atleast_2d(structure.sill).diagonal() / totals).sum())
    return float(np.mean(np.average(correlations, axis=0, weights=shares) < _FAINT)) if shares else 0.0
