"""Cholesky's method for the small systems of kriging, where LAPACK spends most of its time getting ready."""

import math

import numpy as np

from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.simd import LANES, lane, load, multiply, store, subtract_product


@kernel
def factor_upper(matrix: np.ndarray) -> bool:
    """Turn [A B] into [U  U'⁻¹B], with A = U'U, from A's upper triangle. False unless A is positive definite.

    Four rows at a time take off what the rows above them explain, and then what each explains of the next.
    """
    order, width = matrix.shape
    for i in range(0, order, 4):
        j, k, m = min(i + 1, order - 1), min(i + 2, order - 1), min(i + 3, order - 1)
        ii = ij = ik = im = jj = jk = jm = kk = km = mm = 0.0  # their corner of U, with its diagonal inverted
        for column in range(i, width, LANES):
            a, b, c, d = (
                load(matrix, i, column),
                load(matrix, j, column),
                load(matrix, k, column),
                load(matrix, m, column),
            )
            for above in range(i):
                u = load(matrix, above, column)
                a, b = (
                    subtract_product(a, u, matrix[above, np.uint64(i)]),
                    subtract_product(b, u, matrix[above, np.uint64(j)]),
                )
                c, d = (
                    subtract_product(c, u, matrix[above, np.uint64(k)]),
                    subtract_product(d, u, matrix[above, np.uint64(m)]),
                )
            if column == i:
                ii = 1 / math.sqrt(lane(a, 0))
                ij, ik, im = ii * lane(a, 1), ii * lane(a, 2), ii * lane(a, 3)
                jj = 1 / math.sqrt(lane(b, 1) - ij * ij) if i + 1 < order else 0.0
                jk, jm = jj * (lane(b, 2) - ij * ik), jj * (lane(b, 3) - ij * im)
                kk = 1 / math.sqrt(lane(c, 2) - ik * ik - jk * jk) if i + 2 < order else 0.0
                km = kk * (lane(c, 3) - ik * im - jk * jm)
                mm = 1 / math.sqrt(lane(d, 3) - im * im - jm * jm - km * km) if i + 3 < order else 0.0
                if not ii + jj + kk + mm < math.inf:
                    return False
            a = multiply(a, ii)
            b = multiply(subtract_product(b, a, ij), jj)
            c = multiply(subtract_product(subtract_product(c, a, ik), b, jk), kk)
            d = multiply(subtract_product(subtract_product(subtract_product(d, a, im), b, jm), c, km), mm)
            store(matrix, m, column, d)  # from the last, since the rows past the end stand on the true last one
            store(matrix, k, column, c)
            store(matrix, j, column, b)
            store(matrix, i, column, a)
    return True


@kernel
def back_substitute(matrix: np.ndarray, first: int, known: int) -> None:
    """After `factor_upper`, leave the weights of the values from `first` on in their rows, after column `known`."""
    for row in range(known - 1, first - 1, -1):
        inverse = 1 / matrix[row, row]
        for column in range(known, matrix.shape[1], 2 * LANES):
            a, b = load(matrix, row, column), load(matrix, row, column + LANES)
            for later in range(known - 1, row, -1):
                factor = matrix[np.uint64(row), np.uint64(later)]
                a, b = (
                    subtract_product(a, load(matrix, later, column), factor),
                    subtract_product(b, load(matrix, later, column + LANES), factor),
                )
            store(matrix, row, column, multiply(a, inverse))
            store(matrix, row, column + LANES, multiply(b, inverse))
