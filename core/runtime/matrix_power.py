"""Roots and inverse roots of covariance matrices, which may be singular."""

import numpy as np


def symmetric_power(matrices: np.ndarray, exponent: float, negligible: float = 0.0) -> np.ndarray:
    """A power of symmetric matrices (..., K, K). Eigenvalues up to `negligible` count as zero, and stay zero."""
    eigenvalues, eigenvectors = np.linalg.eigh(matrices)
    is_positive = eigenvalues > negligible
    powers = np.where(is_positive, eigenvalues, 1) ** exponent * is_positive
    return (eigenvectors * powers[..., None, :]) @ eigenvectors.swapaxes(-1, -2)
