"""The probabilities of the rock types at holes that are left out."""

import numpy as np
from scipy.special import ndtr

from orevista.core.simulation.domains.proportions import LocalProportions
from orevista.core.simulation.domains.rule import Split
from orevista.core.simulation.domains.sample_values import BoundedSampler, krige_from
from orevista.core.variography.model import Model

_REALIZATIONS = 30


def predict_left_out(
    xyz: np.ndarray,
    indicators: np.ndarray,
    left_out: np.ndarray,
    splits: list[Split],
    models: list[Model],
    widths: np.ndarray,
) -> np.ndarray:
    """The probabilities (left-out samples, rock types), from the others' weighted indicators (n, rock types).

    The local proportions are smoothed afresh with these `widths`. The rule and the models are those of all the samples.
    """
    codes = indicators.argmax(axis=1)
    proportions = LocalProportions.smoothed(xyz[~left_out], indicators[~left_out], widths).at(xyz)
    reaching = np.zeros((len(splits) + indicators.shape[1], left_out.sum()))  # each field, and then each rock type
    reaching[0] = 1
    for number, (split, model) in enumerate(zip(splits, models, strict=True)):
        rows = np.flatnonzero((split.class_of[codes] >= 0) & ~left_out)
        means, deviations = np.zeros((1, 1)), np.ones((1, 1))
        if len(rows) > 1:
            classes = split.class_of[codes[rows]]
            sampler = BoundedSampler.prepare(xyz[rows], split.bounds(codes[rows], proportions[rows]), classes, model)
            values = sampler.draw(slice(0, _REALIZATIONS), "cross-validation")
            means, deviations = krige_from(xyz[rows], values, classes, xyz[left_out], model)
        below = ndtr((split.thresholds(proportions[left_out]).T[..., None] - means) / deviations).mean(axis=2)
        reaching[split.outcomes] = reaching[number] * np.diff(below, axis=0)
    return reaching[len(splits) :].T
