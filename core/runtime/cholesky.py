"""Cholesky factorization for the small systems of kriging, on which LAPACK spends most of its time in overhead.

The loops are unrolled by hand and work on SIMD vectors of `LANES` columns, so that the sums stay in registers.
"""

import math

import numpy as np

from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.simd import LANES, lane, load, multiply, store, subtract_product


@kernel
def factor_upper(matrix: np.ndarray) -> bool:
    """Overwrite [A B] with [U  U'⁻¹B], where A = U'U. Returns False unless A is positive definite.

    Only A's upper triangle is used. Row i of the result is (row i - Σ U[r, i] × result row r) / U[i, i], summed over
    the rows r above it. Four rows i, j, k, m are found at a time.
    """
    order, width = matrix.shape
    for i in range(0, order, 4):
        # Rows past the end of the matrix repeat its last row.
        j = min(i + 1, order - 1)
        k = min(i + 2, order - 1)
        m = min(i + 3, order - 1)
        # The 4 × 4 diagonal block of U: the reciprocals of its diagonal, and the entries above that.
        inverse_i = inverse_j = inverse_k = inverse_m = 0.0
        u_ij = u_ik = u_im = u_jk = u_jm = u_km = 0.0
        for column in range(i, width, LANES):
            row_i = load(matrix, i, column)
            row_j = load(matrix, j, column)
            row_k = load(matrix, k, column)
            row_m = load(matrix, m, column)

            # Eliminate the rows above the four. Unsigned indices spare numba its check for negative ones.
            for above in range(i):
                row_above = load(matrix, above, column)
                row_i = subtract_product(row_i, row_above, matrix[above, np.uint64(i)])
                row_j = subtract_product(row_j, row_above, matrix[above, np.uint64(j)])
                row_k = subtract_product(row_k, row_above, matrix[above, np.uint64(k)])
                row_m = subtract_product(row_m, row_above, matrix[above, np.uint64(m)])

            if column == i:  # the first vectors hold the diagonal block: factor it
                inverse_i = 1 / math.sqrt(lane(row_i, 0))
                u_ij = inverse_i * lane(row_i, 1)
                u_ik = inverse_i * lane(row_i, 2)
                u_im = inverse_i * lane(row_i, 3)
                inverse_j = 1 / math.sqrt(lane(row_j, 1) - u_ij * u_ij) if i + 1 < order else 0.0
                u_jk = inverse_j * (lane(row_j, 2) - u_ij * u_ik)
                u_jm = inverse_j * (lane(row_j, 3) - u_ij * u_im)
                inverse_k = 1 / math.sqrt(lane(row_k, 2) - u_ik * u_ik - u_jk * u_jk) if i + 2 < order else 0.0
                u_km = inverse_k * (lane(row_k, 3) - u_ik * u_im - u_jk * u_jm)
                inverse_m = (
                    1 / math.sqrt(lane(row_m, 3) - u_im * u_im - u_jm * u_jm - u_km * u_km) if i + 3 < order else 0.0
                )
                # A pivot of zero gives infinity, and a negative one NaN.
                if not inverse_i + inverse_j + inverse_k + inverse_m < math.inf:
                    return False

            # Eliminate each of the four from the later ones.
            row_i = multiply(row_i, inverse_i)
            row_j = subtract_product(row_j, row_i, u_ij)
            row_j = multiply(row_j, inverse_j)
            row_k = subtract_product(row_k, row_i, u_ik)
            row_k = subtract_product(row_k, row_j, u_jk)
            row_k = multiply(row_k, inverse_k)
            row_m = subtract_product(row_m, row_i, u_im)
            row_m = subtract_product(row_m, row_j, u_jm)
            row_m = subtract_product(row_m, row_k, u_km)
            row_m = multiply(row_m, inverse_m)

            # Last first, so that the true last row overwrites its repeats.
            store(matrix, m, column, row_m)
            store(matrix, k, column, row_k)
            store(matrix, j, column, row_j)
            store(matrix, i, column, row_i)
    return True


@kernel
def back_substitute(matrix: np.ndarray, first_row: int | np.int64, order: int) -> None:
    """After `factor_upper`, overwrite U'⁻¹B with A⁻¹B, the kriging weights, in the rows from `first_row` on.

    A is the leading `order` rows and columns, and B the columns to the right of it.
    """
    for row in range(order - 1, first_row - 1, -1):
        inverse = 1 / matrix[row, row]
        for column in range(order, matrix.shape[1], 2 * LANES):
            left = load(matrix, row, column)
            right = load(matrix, row, column + LANES)
            for below in range(order - 1, row, -1):
                factor = matrix[np.uint64(row), np.uint64(below)]
                left = subtract_product(left, load(matrix, below, column), factor)
                right = subtract_product(right, load(matrix, below, column + LANES), factor)
            store(matrix, row, column, multiply(left, inverse))
            store(matrix, row, column + LANES, multiply(right, inverse))
