"""The one way in which loops are compiled: on first use, cached on disk, and free of the GIL."""

from collections.abc import Callable
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

# Enough freedom to vectorise sums, while NaN and infinity keep their meaning.
_FAST_MATH = {"contract", "reassoc", "nsz"}


def kernel(function: Function) -> Function:
    """Compile a loop."""
    compiler = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath=_FAST_MATH)
    return cast(Function, compiler(function))


def formula(function: Function) -> Function:
    """Compile a small function into the kernels that call it, so that their loops vectorise."""
    compiler = numba.njit(error_model="numpy", fastmath=_FAST_MATH, forceinline=True)
    return cast(Function, compiler(function))
