"""The one way in which loops are compiled: on first use, cached on disk, and free of the GIL."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., object])

# Enough freedom to vectorise sums, while NaN and infinity keep their meaning.
_FAST_MATH = {"contract", "reassoc", "nsz"}


def kernel(function: Function) -> Function:
    """Compile a function with numba, to be called from Python or from another kernel."""
    # numba names a cache after the function, and would not notice that a kernel which it calls has changed.
    function.__qualname__ += f"_{_fingerprint()}"
    compiler = numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, error_model="numpy", fastmath=_FAST_MATH)
    return cast(Function, compiler(function))


def inlined(function: Function) -> Function:
    """Compile a small function into the kernels that call it, so that their loops vectorise."""
    compiler = numba.njit(error_model="numpy", fastmath=_FAST_MATH, forceinline=True, no_cfunc_wrapper=True)
    return cast(Function, compiler(function))


@cache
def _fingerprint() -> str:
    """A digest of every module that has compiled code."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    compiled_sources = b"".join(source for source in sources if b"runtime.compiled" in source)
    return hashlib.blake2b(compiled_sources, digest_size=4).hexdigest()
