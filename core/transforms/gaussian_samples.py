"""From the grades of one domain to Gaussian values: decluster, despike, transform."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np
from scipy.stats import rankdata

from orevista.core.data.samples import Samples
from orevista.core.safeguards.errors import InputError, error_context, suggestion, warn
from orevista.core.transforms.anamorphosis import HERMITE_TERMS, SCORE_GRID, Anamorphosis, hermite_coefficients
from orevista.core.transforms.declustering import CellSize, decluster
from orevista.core.transforms.despiking import despiked_order
from orevista.core.transforms.normal_scores import NormalScores, Tails


@dataclass(frozen=True)
class GaussianSamples:
    """Samples in Gaussian units, with the way back to grades."""

    samples: Samples
    transforms: dict[str, NormalScores]  # empty if the values were Gaussian already
    cell_sizes: dict[str, CellSize]  # empty if the weights were given

    def to_dict(self) -> dict[str, object]:
        """What was chosen, for the history."""
        transforms = {name: transform.to_dict() for name, transform in self.transforms.items()}
        return {"declustering_cells": self.cell_sizes, "transforms": transforms}


def with_weights(samples: Samples) -> tuple[Samples, dict[str, CellSize]]:
    """The samples with the weights that they have, or else declustered."""
    return decluster(samples) if samples.weights is None else (samples, {})


def to_gaussian(
    samples: Samples, tails: Mapping[str, Tails] | None = None, seed: int = 0, hermite: bool = False
) -> GaussianSamples:
    """The normal scores of each variable, row for row. `seed` is for the order of ties."""
    samples, cell_sizes = with_weights(samples)
    assert samples.weights is not None
    scores = np.full(samples.values.shape, np.nan)
    transforms = {}
    for column, name in enumerate(samples.variables):
        rows = np.flatnonzero(samples.measured[:, column])
        if not len(rows):
            continue
        twin, sign = _first_twin(samples.values, column)
        order = despiked_order(samples.take(rows).local_xyz, samples.values[rows, twin], samples.variables[twin], seed)
        rows = rows[order[::sign]]
        with error_context(repr(name)):
            transforms[name] = NormalScores.fit(
                samples.values[rows, column],
                samples.weights[rows, column],
                (tails or {}).get(name, (None, None)),
            )
        scores[rows, column] = (empirical := transforms[name]).scores
        if hermite and np.ptp(empirical.grades):
            smooth = Anamorphosis.bounding(
                hermite_coefficients(empirical.grades, samples.weights[rows, column], HERMITE_TERMS), empirical
            )
            scores[rows, column], transforms[name] = (
                smooth.scores_of(empirical),
                NormalScores(SCORE_GRID, smooth.grades, *smooth.grades[[0, -1]]),
            )
    return GaussianSamples(replace(samples, values=scores), transforms, cell_sizes)


def _first_twin(values: np.ndarray, column: int) -> tuple[int, int]:
    """The first variable that ranks the samples as this one does (1), or in reverse (-1). Their ties must agree too."""
    lacking = np.isnan(values)
    rows = ~lacking[:, column]
    for other in range(column):
        for sign in (1, -1) if np.array_equal(lacking[:, other], lacking[:, column]) else ():
            if np.array_equal(rankdata(sign * values[rows, other]), rankdata(values[rows, column])):
                return other, sign
    return column, 1


def check_tails(tails: Mapping[str, Tails] | None, variables: tuple[str, ...]) -> None:
    """Refuse bounds for a variable that is not in use, which would be ignored."""
    for name in tails or {}:
        if name not in variables:
            raise InputError(f"tails names {name!r}, which is not among the variables. {suggestion(name, variables)}")


def warn_of_selective_assaying(scores: Samples) -> None:
    """Declustering cannot mend a variable that was assayed only where a related one is high, or low."""
    assert scores.weights is not None
    for scarce, guide in permutations(range(len(scores.variables)), 2):
        both = scores.measured[:, scarce] & scores.measured[:, guide]
        if both.sum() < 30 or both.sum() > 0.9 * scores.measured[:, guide].sum():
            continue
        weights, pairs = scores.weights[both, scarce], scores.values[both][:, [guide, scarce]]
        shift = np.average(pairs[:, 0], weights=weights)
        covariance = np.cov(pairs.T, aweights=weights)
        bias = shift * covariance[0, 1] / covariance[0, 0]  # in standard deviations of the scarce variable
        if abs(bias) > 0.2 and abs(shift) > 3 * np.sqrt((weights**2).sum()) / weights.sum():
            warn(
                f"{scores.variables[scarce]!r} was assayed mostly where {scores.variables[guide]!r} is "
                f"{'high' if shift > 0 else 'low'}, so its histogram, and its simulated mean, are likely too "
                f"{'high' if bias > 0 else 'low'}. Keep it to the ground where it was assayed, with a domain."
            )
