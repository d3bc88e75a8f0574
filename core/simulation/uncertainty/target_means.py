"""The mean grade that each realization aims at before any sample conditions it."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from orevista.core.runtime.random import stream_key, uniforms
from orevista.core.simulation.grades.forward_transform import GaussianDomain

_POINTS = 256


def target_means(gaussian: GaussianDomain, drift: np.ndarray | None, realizations: int) -> dict[str, np.ndarray]:
    """The means under each realization's histogram and drift, from one Latin hypercube of Gaussian values."""
    variables = gaussian.grades.variables
    quantiles = ndtri((np.arange(_POINTS) + 0.5) / _POINTS)
    orders = [np.argsort(uniforms(stream_key(k, "target means"), np.arange(_POINTS))) for k in range(len(variables))]
    points = np.empty((_POINTS, len(variables), 1, realizations), dtype=np.float32)
    points[:] = quantiles[np.transpose(orders)][..., None, None]
    if drift is not None:
        drift = drift[np.linspace(0, len(drift) - 1, _POINTS).astype(int)]
    points += gaussian.parameters.drift_at(drift)[:, :, None]

    back_transform = replace(gaussian.back_transform, histograms=gaussian.parameters.histograms)
    grades = back_transform.to_grades(back_transform.to_scores(points))
    return dict(zip(variables, grades.mean(axis=(0, 2), dtype=float), strict=True))
