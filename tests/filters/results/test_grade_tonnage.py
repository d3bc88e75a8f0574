"""Grade-tonnage curves, against sums over the blocks."""

import numpy as np
import pytest
import pyvista as pv

import orevista as ov
from support.builders import MODEL, UTM, deposit, grid, lognormal_realizations


def test_curves_equal_sums_over_the_ore_blocks():
    sims = lognormal_realizations(shift=UTM, azimuth=30)
    sims["rho"] = np.linspace(2, 3, 100)
    curves = sims.ore.grade_tonnage("AU", cutoffs=[2, 0, 1, 1000], density="rho")
    assert list(curves) == ["realization", "cutoff", "tonnes", "AU_grade", "AU_metal", "CU_grade", "CU_metal"]
    assert curves[["realization", "cutoff"]].to_numpy().tolist() == [[r, c] for r in range(7) for c in (2, 0, 1, 1000)]
    for row in curves.itertuples():
        tonnes = 4000 * sims["rho"] * (sims["AU_sim"][:, row.realization] >= row.cutoff)
        metal = tonnes @ sims["CU_sim"][:, row.realization]
        assert (row.tonnes, row.CU_metal) == pytest.approx((tonnes.sum(), metal))
        assert row.CU_grade == pytest.approx(metal / tonnes.sum() if metal else np.nan, nan_ok=True)


def test_cells_are_weighed_and_point_arrays_refused():
    blocks = ov.block_grid(corner=(0, 0, 0), size=(10, 10, 10), shape=(3, 3, 3))
    blocks.cell_data["CU_sim"] = (np.arange(27) == 13) * 2.0
    assert blocks.ore.grade_tonnage("CU", cutoffs=[1], density=2.7)["tonnes"].tolist() == [2700]
    with pytest.raises(ov.InputError, match="'CU_sim' is point data"):
        blocks.cell_data_to_point_data().ore.grade_tonnage("CU", cutoffs=[1], density=2.7)


@pytest.mark.parametrize("azimuth", [0, 30])
def test_sub_blocks_count_by_their_volume(azimuth):
    parts = [
        grid(size=(10,) * 3, shape=(1, 1, 1), azimuth=azimuth),
        grid((0, 0, 10), size=(5,) * 3, shape=(2, 2, 2), azimuth=azimuth),
    ]
    parts[0]["CU"] = [1.0]
    parts[1]["CU"] = np.full(8, 3.0)
    row = pv.merge(parts).ore.grade_tonnage("CU", cutoffs=[0], density=1).iloc[0]
    assert (row["tonnes"], row["CU_grade"]) == pytest.approx((2000, 2.0))


def test_clipped_blocks_count_by_what_is_left():
    curves = lognormal_realizations().clip((1, 1, 0), origin=(50, 50, 0)).ore.grade_tonnage("CU", cutoffs=0, density=1)
    assert curves["tonnes"].to_numpy() == pytest.approx(200_000)


def test_a_block_at_the_cutoff_is_ore_in_float32_too():
    blocks = grid(shape=(1, 1, 1))
    blocks["CU_sim"] = np.float32([0.7])
    assert blocks.ore.grade_tonnage("CU", cutoffs=[0.7], density=1)["tonnes"].tolist() == [4000]


def test_density_by_domain():
    sims = lognormal_realizations()
    sims["rock"] = np.where(np.arange(100) < 30, "oxide", "fresh")
    curves = sims.ore.grade_tonnage("CU", cutoffs=0, density={"oxide": 2, "fresh": 3}, domain="rock")
    assert set(curves["tonnes"]) == {4000 * (30 * 2 + 70 * 3)}
    with pytest.raises(ov.InputError, match="no value for the domains 'fresh'"):
        sims.ore.grade_tonnage("CU", density={"oxide": 2}, domain="rock")


def test_missing_grades_are_never_zeros():
    sims = lognormal_realizations()
    sims["CU_sim"][:10] = np.nan
    with pytest.warns(ov.DataWarning, match="'CU' is NaN in 10 blocks, which count neither"):
        assert set(sims.ore.grade_tonnage("CU", cutoffs=0, density=1)["tonnes"]) == {4000 * 90}
    with pytest.warns(ov.DataWarning, match="'CU' is NaN in 10 blocks that have 'AU'"):
        assert sims.ore.grade_tonnage("AU", cutoffs=0, density=1)["CU_metal"].isna().all()


def test_default_cutoffs_span_the_grades_and_a_missing_density_is_warned_of():
    with pytest.warns(ov.DataWarning, match="tonnes are volumes"):
        tonnes = lognormal_realizations().ore.grade_tonnage("CU").groupby("cutoff")["tonnes"].mean()
    assert 8 <= len(tonnes) <= 21
    assert tonnes[0] == 400_000 > 10 * tonnes.iloc[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "Cu"}, "Did you mean 'CU'"),
        ({"density": -1}, "density is -1"),
        ({"density": "rho"}, "'rho' is nan in cell 4"),
        ({"cutoffs": []}, "cutoffs is"),
        ({"cutoffs": [0, np.nan]}, "cutoffs is"),
        ({"source": "est"}, "no cell array 'CU_est'"),
    ],
)
def test_bad_input_is_refused(options, message):
    sims = lognormal_realizations()
    sims["rho"] = np.where(np.arange(100) == 4, np.nan, 2.7)
    with pytest.raises(ov.InputError, match=message):
        sims.ore.grade_tonnage(**{"by": "CU", "density": 1} | options)


def test_variables_from_different_simulations_are_warned_of():
    sims = grid()
    for name in ("CU", "AU"):
        sims = sims.ore.simulate(deposit(), name, model=MODEL, realizations=2)
    with pytest.warns(ov.DataWarning, match="'AU' and 'CU' come from different simulations"):
        sims.ore.grade_tonnage("CU", density=1)


def test_a_slice_has_no_tonnes():
    with pytest.raises(ov.InputError, match="slice"):
        lognormal_realizations().slice().ore.grade_tonnage("CU", density=1)
