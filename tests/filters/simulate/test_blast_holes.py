import numpy as np
import pytest

from support.builders import MODEL, deposit, grid

VOLUME = 20 * 20 * 10


def test_selecting_on_blast_holes_loses_ore_and_the_more_the_worse_they_are():
    plain, profits = grid().ore.simulate(deposit(), ["CU", "AU"], model=MODEL), []
    for holes in ({"spacing": 4}, {"spacing": 10, "error": 0.2}, {"spacing": 45, "error": 0.2}):
        sims = grid().ore.simulate(deposit(), ["CU", "AU"], model=MODEL, blast_holes=holes)
        assert np.array_equal(sims["CU_sim"], plain["CU_sim"])
        curves, true, chosen = (
            sims.ore.grade_tonnage("CU", cutoffs=1, density=1),
            sims["CU_sim"] >= 1,
            sims["CU_sel"] >= 1,
        )
        assert curves["ore_loss"].to_numpy() == pytest.approx(VOLUME * (true & ~chosen).sum(axis=0))
        assert curves["dilution"].to_numpy() == pytest.approx(VOLUME * (~true & chosen).sum(axis=0))
        assert curves["AU_metal"].to_numpy() == pytest.approx(VOLUME * (chosen * sims["AU_sim"]).sum(axis=0), rel=1e-5)
        profits.append((curves["CU_metal"] - curves["tonnes"]).mean())
    perfect = sims.ore.grade_tonnage("CU", cutoffs=1, density=1, selection="perfect")
    assert (perfect["CU_metal"] - perfect["tonnes"]).mean() > profits[0] > profits[1] > profits[2]
