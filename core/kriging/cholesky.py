"""SciPy's LAPACK, called straight from kernels: twice as fast as numba's `np.linalg.cholesky`.

A C-ordered upper triangle is a lower one to Fortran.
"""

from typing import Any

import llvmlite.binding
import numpy as np
from numba import types
from numba.extending import get_cython_function_address

from orevista.core.compiled import kernel

_LOWER, _RIGHT, _TRANSPOSED, _PLAIN = b"LRTN"


def _linked(library: str, name: str, arguments: int) -> Any:
    """Linked by name, because a kernel that holds an address cannot be cached."""
    llvmlite.binding.add_symbol(f"orevista_{name}", get_cython_function_address(f"scipy.linalg.cython_{library}", name))
    return types.ExternalFunction(f"orevista_{name}", types.void(*[types.voidptr] * arguments))


_dpotrf, _dtrsm = _linked("lapack", "dpotrf", 5), _linked("blas", "dtrsm", 11)


@kernel
def factor_upper(matrix: np.ndarray) -> bool:
    """Turn the upper triangle of A, in [A B], into U, with A = U'U. False unless A is positive definite."""
    letters, numbers = np.full(1, _LOWER, dtype=np.uint8), np.zeros(3, dtype=np.int32)
    numbers[0], numbers[1] = matrix.shape
    _dpotrf(letters.ctypes, numbers.ctypes, matrix.ctypes, numbers[1:].ctypes, numbers[2:].ctypes)
    return numbers[2] == 0


@kernel
def solve_factored(matrix: np.ndarray) -> None:
    """Turn B, in the [U B] that `factor_upper` left, into A⁻¹B."""
    order, width = matrix.shape
    letters = np.array([_RIGHT, _LOWER, _TRANSPOSED, _PLAIN], dtype=np.uint8)
    numbers, one = np.array([width - order, order, width], dtype=np.int32), np.ones(1)
    right, lower, plain, stride = letters.ctypes, letters[1:].ctypes, letters[3:].ctypes, numbers[2:].ctypes
    for turn in (letters[2:].ctypes, plain):
        rows, columns, solved = numbers.ctypes, numbers[1:].ctypes, matrix.reshape(-1)[order:].ctypes
        _dtrsm(right, lower, turn, plain, rows, columns, one.ctypes, matrix.ctypes, stride, solved, stride)
