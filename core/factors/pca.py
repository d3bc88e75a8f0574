"""Principal component analysis (PCA) of the correlation matrix, so that the variables' units do not matter."""

import numpy as np

from orevista.core.factors.maf import solve_maf_eigenproblem


def principal_components(covariance: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The correlation matrix's eigenvalues, largest first, and the matrix whose columns give unit-variance components.

    For the covariance matrix B and its diagonal D, they solve Ba = μDa. That is MAF's Γa = λBa with Γ = D and λ = 1/μ.
    """
    reciprocals, eigenvectors = solve_maf_eigenproblem(covariance, np.diag(covariance.diagonal()))
    return 1 / reciprocals, eigenvectors
