"""Simulating again drops what was made from the old realizations, and nothing else."""

from support.builders import MODEL, deposit, grid


def simulate(blocks, variables):
    return blocks.ore.simulate(deposit(), variables, model=MODEL.select(variables), realizations=20)


def test_figures_go_with_the_realizations_that_they_were_made_from():
    sims = simulate(grid(), ["CU", "AU"])
    valued = sims.ore.net_smelter_return(prices={"CU": "9000/t"}, units={"CU": "%"})
    described = valued.ore.summarize().ore.classify_by_cv("NSR", thresholds=(0.1, 0.2))
    described["depth"] = described.cell_centers().points[:, 2]
    assert {"NSR_mean", "class", "CU_p05"} < set(described.array_names)

    remaining = set(simulate(described, ["CU"]).array_names)
    assert {"depth", "CU_sim", "AU_sim", "AU_mean"} < remaining
    assert not remaining & {"CU_mean", "CU_p05", "NSR_sim", "NSR_mean", "class"}
