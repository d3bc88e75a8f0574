"""SciPy's LAPACK, called straight from kernels: twice as fast as numba's `np.linalg.cholesky`."""

import llvmlite.binding
import numpy as np
from numba import types
from numba.extending import get_cython_function_address

from orevista.core.compiled import kernel

# Linked by name, because a kernel that holds an address cannot be cached.
llvmlite.binding.add_symbol("orevista_dpotrf", get_cython_function_address("scipy.linalg.cython_lapack", "dpotrf"))
_dpotrf = types.ExternalFunction("orevista_dpotrf", types.void(*[types.voidptr] * 5))
_FORTRAN_LOWER = ord("L")


@kernel
def factor_upper(matrix: np.ndarray) -> bool:
    """Turn the upper triangle of a C-ordered matrix A into U, with A = U'U. False unless A is positive definite."""
    triangle = np.full(1, _FORTRAN_LOWER, dtype=np.uint8)
    order, status = np.full(1, len(matrix), dtype=np.int32), np.zeros(1, dtype=np.int32)
    _dpotrf(triangle.ctypes, order.ctypes, matrix.ctypes, order.ctypes, status.ctypes)
    return status[0] == 0
