"""Equivalent grades and the net smelter return."""

import numpy as np
import pytest

import orevista as ov
from support.builders import cloud


def test_the_papers_equivalence_factors():
    samples = cloud(
        np.eye(3),
        CU=[1.0] * 3,
        MO=[100.0] * 3,
        ZN=[0.0] * 3,
        PB=[1.0, 0, 1],
        AG=[0.0, 1, 0],
        zone=["ox", "ox", "fresh"],
    )
    sungun = samples.ore.equivalent_grade(
        prices={"CU": "5300/t", "MO": "32000/t"},
        costs={"CU": "1000/t", "MO": "4500/t"},
        recoveries={"CU": 0.85, "MO": 0.8},
        units={"CU": "%", "MO": "g/t"},
    )
    assert sungun["EQ"] == pytest.approx(1 + 6.02e-2, abs=5e-5)
    mehdiabad = samples.ore.equivalent_grade(
        prices={"ZN": "0.98/lb", "PB": "0.82/lb", "AG": "20.29/oz"},
        recoveries={"ZN": {"ox": 0.63, "fresh": 0.72}, "PB": 0.72, "AG": 0.4},
        units={"ZN": "%", "PB": "%", "AG": "g/t"},
        domain="zone",
    )
    assert mehdiabad["EQ"] == pytest.approx([0.956, 0.0192, 0.837], rel=2e-3)
    assert mehdiabad.ore.history[-1]["found"]["domains"]["fresh"]["factors"]["AG"] == pytest.approx(0.0168, abs=5e-5)


def test_the_net_smelter_return_is_per_realization_and_needs_units(iron_sims):
    valued = iron_sims.ore.net_smelter_return(
        prices={"FE": "100/t"}, recoveries={"FE": 0.9}, ore_cost=1, units={"FE": "%"}
    )
    assert valued["NSR_sim"] == pytest.approx(0.9 * iron_sims["FE_sim"] - 1, abs=1e-6)
    assert valued.ore.grade_tonnage("NSR", cutoffs=0, density=2).attrs["units"]["FE_metal"] == "t"
    with pytest.raises(ov.InputError, match="no unit of grade"):
        iron_sims.ore.net_smelter_return(prices={"FE": "100/t"})
    with pytest.raises(ov.InputError, match="share from 0 to 1"):
        iron_sims.ore.net_smelter_return(prices={"FE": "100/t"}, recoveries={"FE": 90}, units={"FE": "%"})
