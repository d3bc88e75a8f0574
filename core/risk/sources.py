"""Splits the variance of a figure among its sources, by regressing it on each realization's parameters."""

from typing import NamedTuple

import numpy as np
import pandas as pd

MIN_REALIZATIONS = 40
"""With fewer, the regression on ten models has too few degrees of freedom."""


class DomainParameters(NamedTuple):
    """What varied between the realizations of one domain."""

    blocks: int
    target_means: np.ndarray  # (variables, realizations)
    model_count: int
    widening: float


def variance_sources(
    values: np.ndarray, domains: list[DomainParameters], of_boundaries: np.ndarray | None
) -> pd.DataFrame:
    """Each source's share of the variance of `values` (realizations,), by an analysis of covariance.

    `of_boundaries` is what each realization would hold if only its domains' volumes varied, where those were simulated.
    """
    numbers = np.arange(len(values))
    constant = np.ones((len(values), 1))
    target_means = sum(domain.blocks * domain.target_means.T for domain in domains) + np.zeros((len(values), 1))
    counts = sorted({domain.model_count for domain in domains})
    models = [numbers[:, None] % count == np.arange(count) for count in counts]

    if of_boundaries is not None:
        values = values - of_boundaries
    given_boundaries = _residual_variance(values, constant)
    given_means = min(_residual_variance(values, np.hstack([constant, target_means])), given_boundaries)
    given_models = min(_residual_variance(values, np.hstack([constant, target_means, *models])), given_means)
    widening = max((domain.widening for domain in domains), default=1.0)
    between_samples = given_models / widening**2
    variances = {
        "the grades between the samples": between_samples,
        "the mean, the histogram and any trend": given_boundaries - given_means,
        "the choice of variogram": given_means - given_models,
        "the allowance for grades that are not quite Gaussian": given_models - between_samples,
    }
    if of_boundaries is not None:
        variances["the boundaries of the rock types"] = _residual_variance(of_boundaries, constant)
    total = sum(variances.values())
    table = pd.DataFrame({"source": list(variances), "variance": list(variances.values())})
    variance = table.pop("variance")
    return table.assign(share=variance / (total or np.nan), std=np.sqrt(variance))


def _residual_variance(values: np.ndarray, regressors: np.ndarray) -> float:
    """The unbiased variance of the residuals, which an irrelevant regressor does not lower on average."""
    scaled = regressors / np.maximum(np.abs(regressors).max(axis=0), np.finfo(float).tiny)
    coefficients, _, rank, _ = np.linalg.lstsq(scaled, values, rcond=1e-6)
    return float(((values - scaled @ coefficients) ** 2).sum() / (len(values) - rank))
