"""Averaging realizations into larger blocks."""

import pytest


@pytest.mark.parametrize("density", [2.0, "SG", {"ox": 2, "fresh": 3}])
def test_larger_blocks_keep_tonnes_and_metal_even_when_partly_filled(iron_sims, density):
    larger = iron_sims.ore.reblock(size=(40, 60, 20), density=density, domain="zone")
    domain = "zone" if isinstance(density, dict) else None
    before = iron_sims.ore.grade_tonnage("FE", cutoffs=0, density=density, domain=domain)
    after = larger.ore.grade_tonnage("FE", cutoffs=0, density="SG" if density == "SG" else "density")
    assert larger.n_cells == 12
    assert after[["tonnes", "FE_metal"]].to_numpy() == pytest.approx(
        before[["tonnes", "FE_metal"]].to_numpy(), rel=1e-6
    )
