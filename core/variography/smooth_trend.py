"""The smooth trend that a model's cubic structures stand for, estimated at the samples by factorial kriging."""

from dataclasses import replace

import numpy as np
from scipy.linalg import solve

from orevista.core.data.samples import Samples
from orevista.core.runtime.parallel import batch_slices
from orevista.core.runtime.random import stream_key, uniforms
from orevista.core.variography.model import Model
from orevista.core.variography.structures import Cubic

_MAX_VALUES = 2000  # that are kriged from, which is plenty for anything smooth
_SAMPLES_PER_BATCH = 500
_JITTER = 1e-8  # of the variance, so that a model without a nugget is not singular


def without_smooth_trend(model: Model) -> Model:
    """The model of the residuals."""
    return Model(model.variables, [item for item in model.structures if not isinstance(item, Cubic)], model.space)


def residuals_from_smooth_trend(samples: Samples, model: Model) -> Samples:
    """The samples less the part of their values that the cubic structures explain (Matheron, 1982)."""
    trend = Model(model.variables, [item for item in model.structures if isinstance(item, Cubic)])
    order = np.argsort(uniforms(stream_key(0, "smooth trend"), np.arange(len(samples))))
    used = samples.take(order[: _MAX_VALUES // len(samples.variables)])
    is_measured = used.measured.ravel()

    matrix = _covariances(model, used.xyz, used.xyz)[is_measured][:, is_measured]
    matrix += _JITTER * np.diag(matrix.diagonal())
    dual_weights = np.zeros(used.values.size)
    dual_weights[is_measured] = solve(matrix, (used.values - samples.means).ravel()[is_measured], assume_a="sym")

    batches = batch_slices(len(samples), _SAMPLES_PER_BATCH)
    estimates = np.concatenate([_covariances(trend, samples.xyz[batch], used.xyz) @ dual_weights for batch in batches])
    return replace(samples, values=samples.values - estimates.reshape(samples.values.shape))


def _covariances(model: Model, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The matrix between all the variables at two sets of locations, location by location."""
    covariances = model.covariance(first[:, None] - second).swapaxes(1, 2)
    return covariances.reshape(len(first) * len(model.variables), -1)
