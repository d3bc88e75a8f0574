"""Names a variable that adds nothing to the others, and so would have no factor of its own."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import rankdata

from orevista.core.data.samples import Samples
from orevista.core.safeguards.errors import InputError, listing

_LEFT_OVER = 1e-7  # of its variance, once the others have explained what they can
_FIX = 'so it has no factor of its own. Leave it out, or simulate with joint="lmc".'


def refuse_constant(samples: Samples) -> None:
    for name, values in zip(samples.variables, samples.values.T, strict=True):
        if len(distinct := np.unique(values[~np.isnan(values)])) == 1:
            raise InputError(f"{name!r} is constant, at {distinct[0]:g} in every sample, {_FIX}")


def refuse_redundant_grades(samples: Samples, ranks: bool) -> None:
    """With `ranks`, also one that only rises or falls with another, and so has the same normal scores."""
    complete = samples.values[samples.complete]
    if len(complete) > 2 * len(samples.variables) + 6 and np.ptp(complete, axis=0).all():
        for values in [complete, rankdata(complete, axis=0)][: 1 + ranks]:
            refuse_redundant(samples.variables, np.atleast_2d(np.cov(values.T)))


def refuse_redundant(variables: Sequence[str], covariance: np.ndarray) -> None:
    """The first variable that the earlier ones explain is named."""
    deviations = np.sqrt(covariance.diagonal())
    correlation = covariance / np.outer(deviations, deviations)
    for k, name in enumerate(variables):
        weights = np.linalg.solve(correlation[:k, :k], correlation[:k, k])
        if 1 - weights @ correlation[:k, k] < _LEFT_OVER:
            sources = [other for other, weight in zip(variables, weights, strict=False) if abs(weight) > 1e-3]
            raise InputError(f"{name!r} is redundant: it follows exactly from {listing(sources)}, {_FIX}")
