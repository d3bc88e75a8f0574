"""Measures of how good kriging estimates are."""

from collections.abc import Sequence

import numpy as np


def kriging_efficiency(kriging_variances: np.ndarray, block_variances: np.ndarray) -> np.ndarray:
    """1 - kriging variance / block variance. A constant variable is known exactly, and gets 1."""
    return 1 - kriging_variances / np.where(block_variances == 0, np.inf, block_variances)


def standardized_errors(errors: np.ndarray, kriging_variances: np.ndarray) -> np.ndarray:
    """Cross-validation errors in kriging standard deviations, or NaN where the kriging variance is zero."""
    return errors / np.sqrt(np.where(kriging_variances > 0, kriging_variances, np.nan))


def cross_validation_scores(
    variables: Sequence[str], errors: np.ndarray, zscores: np.ndarray
) -> dict[str, dict[str, float]]:
    """Each variable's mean error, RMS error and mean squared z-score, which is near 1 for a good model.

    `errors` and `zscores` are (n, K). A variable with no finite values is left out.
    """
    scores = {}
    for k, name in enumerate(variables):
        finite_errors = errors[np.isfinite(errors[:, k]), k]
        finite_zscores = zscores[np.isfinite(zscores[:, k]), k]
        if len(finite_errors) and len(finite_zscores):
            scores[name] = {
                "mean_error": finite_errors.mean(),
                "rms_error": np.sqrt((finite_errors**2).mean()),
                "zscore_variance": (finite_zscores**2).mean(),
            }
    return scores
