"""From the grades of one domain to Gaussian values: decluster, despike, transform."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.safeguards.errors import InputError, error_context, suggestion, warn
from orevista.core.transforms.anamorphosis import HERMITE_TERMS, SCORE_GRID, Anamorphosis, hermite_coefficients
from orevista.core.transforms.declustering import CellSize, decluster
from orevista.core.transforms.despiking import despiked_order, despiking_noise
from orevista.core.transforms.normal_scores import NormalScores, Tails

# The test for selective assaying:
_MIN_COLLOCATED = 30  # samples with both variables; fewer give no reliable regression
_MAX_ASSAYED_SHARE = 0.9  # a variable that was assayed more often than this is not scarce
_MAX_BIAS = 0.2  # in standard deviations; a smaller one is not worth a warning
_SIGNIFICANCE = 3  # in standard errors


@dataclass(frozen=True)
class GaussianSamples:
    """Samples in Gaussian units, with the transforms that back-transform them to grades."""

    samples: Samples
    transforms: dict[str, NormalScores]  # empty if the values were Gaussian already
    cell_sizes: dict[str, CellSize]  # empty if the samples came with weights

    def to_dict(self) -> dict[str, object]:
        """The declustering cells and the transforms, for the history."""
        transforms = {name: transform.to_dict() for name, transform in self.transforms.items()}
        return {"declustering_cells": self.cell_sizes, "transforms": transforms}


def with_weights(samples: Samples) -> tuple[Samples, dict[str, CellSize]]:
    """The samples, declustered unless they have weights already, and the cell sizes that were used."""
    return decluster(samples) if samples.weights is None else (samples, {})


def to_gaussian(
    samples: Samples, tails: Mapping[str, Tails] | None = None, seed: int = 0, hermite: bool = False
) -> GaussianSamples:
    """The normal scores of each variable, row for row. `seed` is for despiking.

    With `hermite`, the transform is a Hermite anamorphosis in place of the empirical one.
    """
    samples, cell_sizes = with_weights(samples)
    assert samples.weights is not None
    tails = tails or {}
    scores = np.full(samples.values.shape, np.nan)
    transforms = {}
    noise = despiking_noise(samples.values, samples.variables, seed)
    for column, name in enumerate(samples.variables):
        rows = np.flatnonzero(samples.measured[:, column])
        if not len(rows):
            continue
        rows = rows[despiked_order(samples.take(rows).local_xyz, samples.values[rows, column], noise[rows, column])]
        weights = samples.weights[rows, column]
        with error_context(repr(name)):
            empirical = NormalScores.fit(samples.values[rows, column], weights, tails.get(name, (None, None)))
        if hermite and np.ptp(empirical.grades):
            coefficients = hermite_coefficients(empirical.grades, weights, HERMITE_TERMS)
            anamorphosis = Anamorphosis.from_hermite_series(coefficients, empirical)
            grades = anamorphosis.grades
            scores[rows, column] = anamorphosis.sample_scores(empirical)
            transforms[name] = NormalScores(SCORE_GRID, grades, lowest=grades[0], highest=grades[-1])
        else:
            scores[rows, column] = empirical.scores
            transforms[name] = empirical
    return GaussianSamples(replace(samples, values=scores), transforms, cell_sizes)


def check_tails(tails: Mapping[str, Tails] | None, variables: tuple[str, ...]) -> None:
    """Refuse bounds for a variable that is not in use, which would be ignored."""
    for name in tails or {}:
        if name not in variables:
            raise InputError(f"tails names {name!r}, which is not among the variables. {suggestion(name, variables)}")


def warn_of_selective_assaying(scores: Samples) -> None:
    """Warn of a variable that was assayed mostly where a correlated one is high, or low. Declustering cannot fix that.

    The guide variable's scores have a mean of 0 overall. Their mean where the scarce variable was assayed, times the
    slope of the regression, estimates the bias of the scarce one.
    """
    assert scores.weights is not None
    for scarce, guide in permutations(range(len(scores.variables)), 2):
        collocated = scores.measured[:, scarce] & scores.measured[:, guide]
        count = collocated.sum()
        if count < _MIN_COLLOCATED or count > _MAX_ASSAYED_SHARE * scores.measured[:, guide].sum():
            continue
        weights = scores.weights[collocated, scarce]
        pairs = scores.values[collocated][:, [guide, scarce]]
        guide_mean = np.average(pairs[:, 0], weights=weights)
        sampling_error = _SIGNIFICANCE * np.sqrt((weights**2).sum()) / weights.sum()
        covariance = np.cov(pairs.T, aweights=weights)
        bias = guide_mean * covariance[0, 1] / covariance[0, 0]  # in standard deviations of the scarce variable
        if abs(bias) > _MAX_BIAS and abs(guide_mean) > sampling_error:
            warn(
                f"{scores.variables[scarce]!r} was assayed mostly where {scores.variables[guide]!r} is "
                f"{'high' if guide_mean > 0 else 'low'}, so its histogram, and its simulated mean, are likely too "
                f"{'high' if bias > 0 else 'low'}. Keep it to the ground where it was assayed, with a domain."
            )
