"""Refuses a variable that is constant or follows from the others, and so would have no factor of its own."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import rankdata

from orevista.core.data.samples import Samples
from orevista.core.safeguards.errors import InputError, listing

_MIN_RESIDUAL_VARIANCE = 1e-7  # as a share of a variable's variance, after regression on the earlier ones
_MIN_COEFFICIENT = 1e-3  # in that regression, for a variable to be named in the message
_ADVICE = 'so it has no factor of its own. Leave it out, or simulate with joint="lmc".'


def refuse_constant(samples: Samples) -> None:
    """Refuse a variable that has the same value in every sample."""
    for name, values in zip(samples.variables, samples.values.T, strict=True):
        distinct = np.unique(values[~np.isnan(values)])
        if len(distinct) == 1:
            raise InputError(f"{name!r} is constant, at {distinct[0]:g} in every sample, {_ADVICE}")


def refuse_redundant_grades(samples: Samples, ranks: bool) -> None:
    """Refuse a variable that is a linear combination of others in the complete samples.

    With `ranks`, also refuse one that only rises or falls with another, and so has the same normal scores.
    """
    complete = samples.values[samples.complete]
    too_few = len(complete) <= 2 * len(samples.variables) + 6  # so few could be in the same order by accident
    if too_few or not np.ptp(complete, axis=0).all():
        return
    refuse_redundant(samples.variables, np.atleast_2d(np.cov(complete.T)))
    if ranks:
        refuse_redundant(samples.variables, np.atleast_2d(np.cov(rankdata(complete, axis=0).T)))


def refuse_redundant(variables: Sequence[str], covariance: np.ndarray) -> None:
    """Refuse a singular covariance matrix, naming the first variable that the earlier ones explain in full."""
    deviations = np.sqrt(covariance.diagonal())
    correlation = covariance / np.outer(deviations, deviations)
    for k, name in enumerate(variables):
        coefficients = np.linalg.solve(correlation[:k, :k], correlation[:k, k])
        residual_variance = 1 - coefficients @ correlation[:k, k]
        if residual_variance < _MIN_RESIDUAL_VARIANCE:
            predictors = [variables[j] for j in range(k) if abs(coefficients[j]) > _MIN_COEFFICIENT]
            raise InputError(f"{name!r} is redundant: it follows exactly from {listing(predictors)}, {_ADVICE}")
