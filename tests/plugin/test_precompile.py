"""The second process of a first use compiles what the first will ask for."""

import pytest

from orevista.core.simulation.methods.vecchia import block_points
from orevista.precompile import precompile
from support.builders import deposit, grid


@pytest.mark.filterwarnings("ignore::orevista.DataWarning")
def test_a_simulation_needs_no_other_kernel_for_its_points(monkeypatch):
    kernel = block_points._fill_points
    types = set()

    def spy(*arguments):
        types.add(tuple(map(kernel.typeof_pyval, arguments)))
        kernel(*arguments)

    monkeypatch.setattr(block_points, "_fill_points", spy)
    precompile()
    grid().ore.simulate(deposit(), ["CU", "AU"], realizations=3)
    assert len(types) == 1
