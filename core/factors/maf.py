"""Minimum/maximum autocorrelation factors, or MAF (Switzer and Green, 1984; Desbarats and Dimitrakopoulos, 2000).

The factors of K variables Y are a'Y, for the K solutions of the generalised eigenproblem Γa = λBa with a'Ba = 1.
B is the covariance matrix of the variables, and Γ their variogram matrix at one lag. So the factors have unit variance,
and are uncorrelated both at lag 0 and at that lag. λ is a factor's variogram at that lag: small means continuous.
"""

import numpy as np
from scipy.linalg import eigh

from orevista.core.factors.variogram_matrices import VariogramMatrices

# Ties would leave the factors to rounding errors, so each is broken by a small step from one variable to the next.
_EIGENVALUE_TIE_BREAK = 1e-8
_SIGN_TIE_BREAK = 1e-5
_BAND_TIE_DECIMALS = 6  # of bands that are equally good to these decimals, the first is taken


def solve_maf_eigenproblem(covariance: np.ndarray, variogram: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Solve Γa = λBa with a'Ba = 1, where B is `covariance` and Γ is `variogram`, both (K, K).

    Returns the eigenvalues λ, smallest first, and the matrix whose columns are the eigenvectors a.
    """
    variances = covariance.diagonal()
    tie_break = np.diag(_EIGENVALUE_TIE_BREAK * np.arange(len(covariance)) * variances)
    _, eigenvectors = eigh(variogram + tie_break, covariance)
    eigenvectors *= _conventional_signs(covariance, eigenvectors)
    eigenvalues = (eigenvectors.T @ variogram @ eigenvectors).diagonal()  # a'Γa, which is free of the tie-break
    return eigenvalues, eigenvectors


def maf_of_best_band(
    covariance: np.ndarray, bands: VariogramMatrices, all_lags: VariogramMatrices
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Solve the eigenproblem for each of the `bands`, and keep the factors that are least correlated over `all_lags`.

    Returns their eigenvalues, their eigenvectors, and the band's lower and upper lag.
    """
    solutions = [solve_maf_eigenproblem(covariance, variogram) for variogram in bands.matrices]
    cross_correlations = [all_lags.of_factors(eigenvectors).cross_correlation() for _, eigenvectors in solutions]
    best = int(np.argmin([round(correlation, _BAND_TIE_DECIMALS) for correlation in cross_correlations]))
    eigenvalues, eigenvectors = solutions[best]
    return eigenvalues, eigenvectors, bands.bounds[best]


def _conventional_signs(covariance: np.ndarray, eigenvectors: np.ndarray) -> np.ndarray:
    """For each factor, the sign that makes it rise with the variable to which it is most strongly correlated."""
    indices = np.arange(len(covariance))
    correlations = covariance @ eigenvectors / np.sqrt(covariance.diagonal())[:, None]  # (variables, factors)
    strongest = np.argmax(np.abs(correlations) - _SIGN_TIE_BREAK * indices[:, None], axis=0)
    return np.sign(correlations[strongest, indices])
