"""Taking one realization from a simulation."""

import numpy as np
import pytest

import orevista as ov
from support.builders import MODEL, deposit, grid


def test_a_realization_is_chosen_by_its_index():
    sims = grid().ore.simulate(deposit(), ["CU", "AU"], model=MODEL, realizations=3)
    assert np.array_equal(sims.ore.realization(2)["AU_sim"], sims["AU_sim"][:, 2])
    with pytest.raises(ov.InputError, match="0 to 2"):
        sims.ore.realization(3)
