"""Keeps a model true to the samples' variance, which the likelihood would trade for a closer fit at short lags.

The sill itself stays free, since a structure that is longer than the deposit shows only a part of its sill in it.
"""

import numpy as np

from orevista.core.variography import shapes
from orevista.core.variography.lmc_fit.likelihood.evaluation import Coregionalization

_TOLERANCE = 0.12  # the prior standard deviation of the logarithm of the dispersion variance


def dispersion_misfits(model: Coregionalization, lags: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far each variable's dispersion variance is from 1, in prior standard deviations, and the gradients.

    That variance is the mean of the variogram over `lags` (3, pairs) between random samples (Journel and Huijbregts,
    1978). The gradients (K, entries) are in the sills and then the metrics.
    """
    direct_sills = model.sills.diagonal(axis1=1, axis2=2)  # (S, K)
    mean_variograms = np.ones(len(direct_sills))
    in_metrics = np.zeros(model.metrics.shape)
    for s in np.flatnonzero(model.shape_codes != shapes.NUGGET):
        squared_distances = np.abs(((model.metrics[s] @ lags) * lags).sum(axis=0))
        correlations = shapes.correlation(model.shape_codes[s], squared_distances)
        slopes = shapes.slopes(model.shape_codes[s], squared_distances, correlations)
        mean_variograms[s] = 1 - correlations.mean()
        in_metrics[s] = -(lags * slopes) @ lags.T / len(slopes)

    variances = mean_variograms @ direct_sills
    identity = np.eye(len(variances))
    of_sills = np.einsum("s,ki,kj->ksij", mean_variograms, identity, identity).reshape(len(variances), -1)
    of_metrics = np.einsum("sk,sij->ksij", direct_sills, in_metrics).reshape(len(variances), -1)
    return np.log(variances) / _TOLERANCE, np.hstack([of_sills, of_metrics]) / (_TOLERANCE * variances[:, None])
