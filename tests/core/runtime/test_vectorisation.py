"""The hot loops compile to vector instructions."""

import re

import numba
import numpy as np
import pytest

from orevista.core.runtime import random
from orevista.core.simulation.grades import back_transform
from orevista.core.variography import shapes

FLOAT32_ONES = np.ones((3, 40), dtype=np.float32)


@pytest.mark.parametrize(
    ("kernel", "arguments", "operation"),
    [
        (shapes.correlate, (1, np.ones(40)), "sqrt"),
        (shapes._average_quickly, (1, np.ones((3, 40)), 40, np.ones((3, 40)), np.ones(40)), "sqrt"),
        (random.fill_normals, (np.uint64(1), np.arange(20, dtype=np.uint64), FLOAT32_ONES[0].copy()), "sqrt"),
        (
            back_transform.interpolate_tables,
            (np.ones((1, 1 << 15), np.uint64), FLOAT32_ONES[None, None].copy()),
            "fptosi",
        ),
    ],
)
def test_a_loop_is_vectorised(kernel, arguments, operation):
    options = {name: kernel.targetoptions[name] for name in ("fastmath", "error_model")}
    recompiled = numba.njit(**options)(kernel.py_func)  # what comes from the cache cannot be inspected
    recompiled(*arguments)
    llvm = recompiled.inspect_llvm(recompiled.signatures[0])
    assert re.search(rf"<\d+ x (float|double)>[^\n]*{operation}|{operation}[^\n]*<\d+ x float>", llvm)
