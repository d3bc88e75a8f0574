"""Risk figures against plain counts."""

import numpy as np
import pytest
from scipy import stats

import orevista as ov
from support.builders import MODEL, cloud, deposit, grid

VOLUME = 20 * 20 * 10


@pytest.fixture
def sims():
    blocks, random = grid(), np.random.default_rng(0)
    for name in ("FE", "SIO2", "SG"):
        blocks[f"{name}_sim"] = random.uniform(1, 3, (100, 11)).astype(np.float32)
    blocks["year"], blocks["zone"] = np.arange(100) // 9 + 1, np.where(np.arange(100) % 2, "ox", "fresh")
    return blocks


def test_limits_groups_units_and_a_simulated_density_equal_a_plain_count(sims):
    options = {"cutoffs": [2, 1.5], "limits": {"SIO2": (None, 2.5)}, "density": "SG", "per": "zone"}
    curves = sims.ore.grade_tonnage("FE", units={"FE": "%", "SIO2": "g/t"}, **options)
    assert len(curves) == 2 * 2 * 11
    for row in curves.itertuples():
        iron, silica, density = (sims[f"{name}_sim"][:, row.realization].astype(float) for name in ("FE", "SIO2", "SG"))
        tonnes = VOLUME * density * ((iron >= row.cutoff) & (silica <= 2.5) & (sims["zone"] == row.group))
        assert (row.tonnes, row.FE_metal, row.SIO2_metal) == pytest.approx(
            (tonnes.sum(), tonnes @ iron / 100, tonnes @ silica / 31.1034768)
        )
    risk, own = (
        sims.ore.global_risk("FE", **options).set_index(["case", "group", "cutoff"]),
        curves.query("group == 'ox' and cutoff == 2"),
    )
    assert risk.loc[("P10", "ox", 2), "tonnes"] == pytest.approx(np.quantile(own["tonnes"], 0.1))
    assert risk.loc[("mean", "ox", 2), "FE_grade"] == pytest.approx(100 * own["FE_metal"].sum() / own["tonnes"].sum())


def test_the_samples_curve_is_their_weighted_share_of_all_the_tonnes(sims):
    samples = cloud(deposit().points, FE=deposit()["CU"], SIO2=np.where(np.arange(150) < 40, np.nan, deposit()["AU"]))
    (row,) = sims.ore.global_risk("FE", cutoffs=1, density=2, samples=samples).query("case == 'samples'").itertuples()
    weights = samples.ore.decluster("FE")["FE_weight"] * (samples["FE"] >= 1)
    assert row.tonnes == pytest.approx(200 * VOLUME * weights.sum() / 150)
    assert row.SIO2_grade == pytest.approx(np.average(samples["SIO2"][40:], weights=weights[40:]))


def test_periods_and_cases_equal_a_plain_count(sims):
    table = sims.ore.period_risk(
        "FE", periods="year", cutoff=2, density=2, targets={"tonnes": 36_000}, ceilings={"SIO2_grade": {"all": 2}}
    )
    assert list(table["period"].unique()) == [*map(str, range(1, 13)), "all"]
    ore, table = sims["FE_sim"] >= 2, table.set_index(["period", "quantity"])
    third = 2 * VOLUME * ore[18:27].sum(axis=0)
    assert list(table.loc[("3", "tonnes"), ["min", "P50", "chance_of_missing"]]) == pytest.approx(
        [third.min(), np.median(third), np.mean(third < 36_000)]
    )
    assert table.loc[("all", "SIO2_grade"), "chance_of_missing"] == np.mean(
        (ore * sims["SIO2_sim"]).sum(axis=0) / ore.sum(axis=0) > 2
    )
    assert list(sims.ore.pick_cases("FE", cutoff=2, density=2)["realization"]) == list(
        np.argsort((ore * sims["FE_sim"]).sum(axis=0))[[1, 5, 9]]
    )


def test_local_risk_equals_a_plain_count(sims):
    local, grades = sims.ore.local_risk("FE", quantiles=[0.025, 0.9], cutoff=2), sims["FE_sim"].astype(float)
    assert local["FE_p2.5"] == pytest.approx(np.quantile(grades, 0.025, axis=1))
    assert local["FE_prob"] == pytest.approx((grades >= 2).mean(axis=1))
    assert local["FE_above"][7] == pytest.approx(grades[7][grades[7] >= 2].mean())
    assert local["FE_profit"] == pytest.approx(np.maximum(grades.mean(axis=1) - 2, 0))
    assert sims.ore.local_risk("FE", cutoff=2, loss_ratio=3)["FE_ore"].sum() > local["FE_ore"].sum()


@pytest.mark.parametrize("density", [2.0, "SG", {"ox": 2, "fresh": 3}])
def test_larger_blocks_keep_tonnes_and_metal_though_some_are_part_filled(sims, density):
    larger = sims.ore.reblock(size=(40, 60, 20), density=density, domain="zone")
    before = sims.ore.grade_tonnage("FE", cutoffs=0, density=density, domain="zone")
    after = larger.ore.grade_tonnage("FE", cutoffs=0, density="SG" if density == "SG" else "density")
    assert larger.n_cells == 12
    assert after[["tonnes", "FE_metal"]].to_numpy() == pytest.approx(
        before[["tonnes", "FE_metal"]].to_numpy(), rel=1e-6
    )


def test_classes_follow_their_rules(sims):
    grades = sims["FE_sim"].astype(float)
    cv = grades.std(axis=1, ddof=1) / grades.mean(axis=1)
    assert list(sims.ore.classify_by_cv("FE", thresholds=(0.25, 0.3))["class"]) == list(
        np.select([cv <= 0.25, cv <= 0.3], ["measured", "indicated"], "inferred")
    )
    classed = sims.ore.classify_by_volume("FE", quarter=(60, 20, 10), year=(60, 60, 30), precision=0.08)
    metal = grades.reshape(4, 5, 5, 11)[0:3, 1:4, 0:3].sum(axis=(0, 1, 2))
    assert classed["FE_year"][25 + 10 + 1] == np.mean(np.abs(metal / metal.mean() - 1) <= 0.08)
    assert ((classed["class"] != "inferred") == (classed["FE_year"] >= 0.9)).all()
    assert "competent person" in classed.ore.history[-1]["found"]["notice"]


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


def test_a_return_is_found_for_each_realization_and_needs_units(sims):
    valued = sims.ore.net_smelter_return(prices={"FE": "100/t"}, recoveries={"FE": 0.9}, ore_cost=1, units={"FE": "%"})
    assert valued["NSR_sim"] == pytest.approx(0.9 * sims["FE_sim"] - 1, abs=1e-6)
    assert valued.ore.grade_tonnage("NSR", cutoffs=0, density=2).attrs["units"]["FE_metal"] == "t"
    with pytest.raises(ov.InputError, match="no unit of grade"):
        sims.ore.net_smelter_return(prices={"FE": "100/t"})
    with pytest.raises(ov.InputError, match="share from 0 to 1"):
        sims.ore.net_smelter_return(prices={"FE": "100/t"}, recoveries={"FE": 90}, units={"FE": "%"})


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


def test_descriptions_equal_plain_statistics(sims):
    samples = deposit()
    raw, declustered = samples.ore.statistics("CU").itertuples()
    assert (raw.mean, raw.std, raw.p50) == pytest.approx(
        (samples["CU"].mean(), samples["CU"].std(), np.median(samples["CU"]))
    )
    assert declustered.mean == pytest.approx(
        np.average(samples["CU"], weights=samples.ore.decluster("CU")["CU_weight"])
    )
    expected = stats.pearsonr(samples["CU"], samples["AU"])[0], stats.spearmanr(samples["CU"], samples["AU"])[0]
    assert list(samples.ore.correlations(["CU", "AU"]).iloc[0][["linear", "rank"]]) == pytest.approx(expected)
    assert samples.ore.histograms("CU").groupby("source")["share"].sum().to_numpy() == pytest.approx(1)
    assert sims.ore.realization_statistics()["FE variance"].to_numpy() == pytest.approx(
        sims["FE_sim"].var(axis=0), rel=1e-5
    )
    assert sims.ore.scatter("FE_sim", "SG_sim", realization=2).attrs["slope"] == pytest.approx(
        np.polyfit(sims["FE_sim"][:, 2], sims["SG_sim"][:, 2], 1)[0], rel=1e-4
    )
    line = cloud(np.arange(6.0)[:, None] * [1, 0, 0], A=[1.0, 2, 3, 10, 20, 30], zone=list("aaabbb"))
    assert list(line.ore.contacts("A", domain="zone")["mean"]) == [1, 2, 3, 10, 20, 30]
    assert line.ore.variogram_map("A", space="grades", lag=1).query("across == -5")["gamma"].item() == 29**2 / 2


def test_simulating_again_drops_what_came_of_the_old_realizations():
    sims = grid().ore.simulate(deposit(), ["CU", "AU"], model=MODEL, realizations=10)
    sims = sims.ore.equivalent_grade(equivalences={"CU": 1, "AU": 2}).ore.local_risk("EQ", quantiles=0.1, cutoff=1)
    again = sims.ore.classify_by_cv("EQ", thresholds=(0.1, 0.2)).ore.simulate(deposit(), ["CU", "AU"], model=MODEL)
    assert again.cell_data.keys() == ["CU_sim", "AU_sim"]
