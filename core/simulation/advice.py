"""Warns of settings under which a simulation runs, but may mislead."""

from dataclasses import replace

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.geometry.lattice import Blocks
from orevista.core.kriging.placement import warn_of_uninformed_blocks
from orevista.core.safeguards.errors import warn
from orevista.core.simulation.settings import Settings
from orevista.core.variography.model import Model
from orevista.core.variography.structures import Gaussian

_SILL_LIMITS = (0.75, 1.25)  # of a model of normal scores
_MIN_SAMPLES_FOR_A_MEAN = 30
_MAX_CORRELATION_AT_RADIUS = 0.25
_MAX_UNINFORMED_SHARE = 0.25  # of the blocks


def advise(blocks: Blocks, count: int, samples: Samples, model: Model, settings: Settings) -> None:
    """Warn of a model or search that does not suit these Gaussian samples, which are in the lattice's coordinates.

    The blocks stand for `count` of them.
    """
    in_world = replace(samples, xyz=blocks.lattice.to_world(samples.xyz))
    for name in model.variables:
        _warn_of_variable(in_world.select([name]), model.select([name]).averaged_over(samples.frames), settings)
    if settings.search.radius is not None:
        _warn_of_short_radius(model, settings, blocks)
    centres = blocks.lattice.local_centres(blocks.indices)
    outcome = "their grades come from the histogram alone"
    has_frames = samples.frames is not None
    warn_of_uninformed_blocks(
        blocks.lattice, centres, samples.xyz, model, outcome, _MAX_UNINFORMED_SHARE, has_frames, count
    )


def _warn_of_variable(samples: Samples, model: Model, settings: Settings) -> None:
    (name,) = model.variables
    values = samples.values[:, 0]
    sill = model.sills.sum()
    is_given = settings.model is not None or bool(settings.factor_models)
    if is_given and settings.transform != "none" and _misses_unit_variance(model, samples):
        warn(
            f"The model of {name!r} has a total sill of {sill:.3g}, but normal scores have a variance of 1, "
            "so realizations will miss the histogram. Give a model of the normal scores."
        )
    has_known_mean = settings.kriging == "simple" and samples.drift is None
    if settings.transform == "none" and has_known_mean and _look_like_grades(values, sill):
        warn(
            f'{name!r} has a mean of {values.mean():.3g}, but transform="none" takes it as Gaussian with mean 0. '
            "Leave transform to its default if these are grades."
        )
    rough_sill = sum(np.sum(structure.sill) for structure in model.structures if not isinstance(structure, Gaussian))
    if rough_sill < 1e-6 * sill:
        warn(f"The model of {name!r} is purely Gaussian, which overshoots between close samples. Add a small nugget.")


def _misses_unit_variance(model: Model, samples: Samples) -> bool:
    """Whether a model's sill is too low, or its variance among the samples too high, for normal scores.

    A structure that is longer than the deposit rightly has a sill above 1, and a trend array takes a part of it.
    """
    (dispersion_variance,) = model.dispersion_variances(samples.xyz)
    is_too_low = model.sills.sum() < _SILL_LIMITS[0] and samples.drift is None
    return bool(is_too_low or dispersion_variance > _SILL_LIMITS[1])


def _look_like_grades(values: np.ndarray, sill: float) -> bool:
    """Whether values are too far from zero, or too one-sided, to be Gaussian with mean zero."""
    if len(values) < _MIN_SAMPLES_FOR_A_MEAN:
        return False
    return bool(values.min() >= 0 or abs(values.mean()) > 2 * np.sqrt(sill))


def _warn_of_short_radius(model: Model, settings: Settings, blocks: Blocks) -> None:
    semi_axes = np.linalg.inv(settings.search.scaling(model)).T
    radii = np.linalg.norm(semi_axes, axis=1)
    total_sills = model.sills.sum(axis=0).diagonal()
    correlations = model.covariance(semi_axes).diagonal(axis1=1, axis2=2) / total_sills

    # A radius cuts nothing off across the plane of a flat study.
    lattice = blocks.lattice
    spans = np.ptp(blocks.indices, axis=0) + (np.array(settings.discretization) > 1)
    extents = np.abs(semi_axes @ lattice.axes.T) @ (spans * lattice.size)
    correlations[extents < 1e-6 * radii] = 0

    if correlations.max() > _MAX_CORRELATION_AT_RADIUS:
        radius = radii[correlations.max(axis=1).argmax()]
        warn(
            f"At the search radius of {radius:g} the model still has {correlations.max():.0%} of its sill to reach, "
            f"so {settings.method.short_radius_effect}. Widen radius to the range, or leave it out."
        )
