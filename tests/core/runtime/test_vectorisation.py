import re

import numba
import numpy as np
import pytest

from orevista.core.runtime import random
from orevista.core.simulation.grades import back_transform
from orevista.core.variography import shapes

SINGLE = np.ones((3, 40), dtype=np.float32)


@pytest.mark.parametrize(
    ("kernel", "arguments", "operation"),
    [
        (shapes.correlate, (1, np.ones(40)), "sqrt"),
        (shapes._average_quickly, (1, SINGLE, 40, SINGLE), "sqrt"),
        (random.fill_normals, (np.uint64(1), np.arange(20, dtype=np.uint64), SINGLE[0].copy()), "sqrt"),
        (back_transform._look_up, (np.ones((1, 1 << 15), np.float32), SINGLE[None, None].copy()), "fptosi"),
    ],
)
def test_a_loop_is_vectorised(kernel, arguments, operation):
    options = {name: kernel.targetoptions[name] for name in ("fastmath", "error_model")}
    (fresh := numba.njit(**options)(kernel.py_func))(*arguments)  # what comes from the cache cannot be inspected
    assert re.search(
        rf"<\d+ x (float|double)>[^\n]*{operation}|{operation}[^\n]*<\d+ x float>",
        fresh.inspect_llvm(fresh.signatures[0]),
    )
