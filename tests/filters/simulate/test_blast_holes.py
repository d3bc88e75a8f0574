"""Selecting ore on simulated blast holes."""

import numpy as np
import pytest

from support.builders import MODEL, deposit, grid

BLOCK_VOLUME = 20 * 20 * 10


def test_selecting_on_blast_holes_loses_more_profit_the_worse_they_are():
    without_holes = grid().ore.simulate(deposit(), ["CU", "AU"], model=MODEL)
    profits = []
    for holes in ({"spacing": 4}, {"spacing": 10, "error": 0.2}, {"spacing": 45, "error": 0.2}):
        sims = grid().ore.simulate(deposit(), ["CU", "AU"], model=MODEL, blast_holes=holes)
        assert np.array_equal(sims["CU_sim"], without_holes["CU_sim"])
        curves = sims.ore.grade_tonnage("CU", cutoffs=1, density=1)
        ore = sims["CU_sim"] >= 1
        selected = sims["CU_sel"] >= 1
        assert curves["ore_loss"].to_numpy() == pytest.approx(BLOCK_VOLUME * (ore & ~selected).sum(axis=0))
        assert curves["dilution"].to_numpy() == pytest.approx(BLOCK_VOLUME * (~ore & selected).sum(axis=0))
        gold = BLOCK_VOLUME * (selected * sims["AU_sim"]).sum(axis=0)
        assert curves["AU_metal"].to_numpy() == pytest.approx(gold, rel=1e-5)
        profits.append((curves["CU_metal"] - curves["tonnes"]).mean())
    perfect = sims.ore.grade_tonnage("CU", cutoffs=1, density=1, selection="perfect")
    assert (perfect["CU_metal"] - perfect["tonnes"]).mean() > profits[0] > profits[1] > profits[2]
