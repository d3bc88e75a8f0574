"""Pits, against published answers and a linear program."""

import numpy as np
import pytest
import pyvista as pv
from scipy import optimize, sparse

import orevista as ov
from support.builders import UTM, lognormal_realizations

COSTS = {"mining_cost": 0.3, "processing_cost": 1.0, "density": 2.5}


def linear_program(blocks, values, angle_at, benches):
    """The pit of the whole cones. `angle_at` gives the slope for the lower block's row and a bearing."""
    xyz = blocks.cell_centers().points
    east, north, up = np.moveaxis(xyz[None] - xyz[:, None], -1, 0)
    angles = angle_at(np.arange(len(xyz))[:, None], np.degrees(np.arctan2(east, north)))
    is_in_cone = np.hypot(east, north) * np.tan(np.radians(angles)) <= up + 1e-6
    below, above = np.nonzero(is_in_cone & (up > 0.1) & (up < (benches + 0.5) * blocks.spacing[2]))
    rows = np.tile(np.arange(len(below)), 2)
    needs = sparse.csr_matrix((np.repeat([1, -1], len(below)), (rows, np.r_[below, above])))
    return optimize.linprog(-values, needs, np.zeros(len(below)), bounds=(0, 1)).x > 0.5


def random_model(seed, size=(10, 10, 10), **options):
    """Ore among waste, with air around it so that no wall meets a side."""
    random = np.random.default_rng(seed)
    blocks = ov.block_grid(**{"corner": (0, 0, 0), "size": size, "shape": (9, 8, 5)} | options)
    values = np.where(random.random(360) < 0.15, random.exponential(9, 360), -random.uniform(0.5, 2, 360))
    blocks["value"] = values
    return blocks


def pit_of(blocks, **options):
    return blocks.ore.pit("value", **options)["in_pit"] == 1


@pytest.mark.parametrize(("benches", "count", "value"), [(8, 74_412, 28_416_592), (9, 74_587, 28_288_679)])
def test_the_bauxite_pit_is_the_published_one(data, benches, count, value):
    blocks = ov.block_grid(corner=(0, 0, 0), size=(1, 1, 1), shape=(120, 120, 26))
    blocks["value"] = np.loadtxt(data / "pit" / "bauxitemed.dat.gz")
    in_pit = pit_of(blocks, benches=benches)
    assert (in_pit.sum(), blocks["value"][in_pit].sum()) == (count, value)


@pytest.mark.filterwarnings("ignore:The pit's wall is cut off")
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(
    ("size", "slope", "benches"), [((10, 10, 10), 45, 8), ((25, 12, 10), 38, 3), ((8, 9, 15), 60, 2)]
)
def test_a_small_pit_is_that_of_a_linear_program(seed, size, slope, benches):
    blocks = random_model(seed, size)
    expected = linear_program(blocks, blocks["value"], lambda *_: slope, benches)
    assert (pit_of(blocks, slope=slope, benches=benches) == expected).all()


@pytest.mark.filterwarnings("ignore:The pit's wall is cut off")
@pytest.mark.parametrize("seed", range(4))
def test_slopes_by_bearing_follow_the_compass_on_a_rotated_grid(seed):
    blocks = random_model(seed, (10, 14, 10), corner=UTM, azimuth=35)
    slopes = {0: 35, 100: 60, 250: 48}

    def angle_at(_, bearings):
        return np.interp(bearings, list(slopes), list(slopes.values()), period=360)

    expected = linear_program(blocks, blocks["value"], angle_at, 8)
    assert 0 < expected.sum() < blocks.n_cells
    assert (pit_of(blocks, slope=slopes) == expected).all()


@pytest.mark.filterwarnings("ignore:The pit's wall is cut off")
@pytest.mark.parametrize("seed", range(4))
def test_each_block_has_the_slope_of_its_domain(seed):
    blocks = random_model(seed)
    is_soft = np.random.default_rng(seed).random(blocks.n_cells) < 0.4
    blocks["rock"] = np.where(is_soft, "clay", "granite")
    expected = linear_program(blocks, blocks["value"], lambda rows, _: np.where(is_soft[rows], 33, 57), 8)
    assert (pit_of(blocks, slope={"clay": 33, "granite": 57}, domain="rock") == expected).all()


def buried_ore(value):
    """One block of ore under three benches of waste."""
    blocks = ov.block_grid(corner=(0, 0, 0), size=(10, 10, 10), shape=(9, 9, 4))
    blocks["value"] = np.where(np.arange(blocks.n_cells) == 40, float(value), -1.0)
    return blocks


@pytest.mark.filterwarnings("ignore:The pit removes", "ignore:No pit pays")
def test_ground_that_a_threshold_removed_must_still_be_paid_for():
    cone = pit_of(buried_ore(1000)).sum() - 1
    for value, is_mined in ((cone + 0.5, True), (cone - 0.5, False)):
        ore = buried_ore(value).threshold(0, scalars="value")
        assert pit_of(ore, waste_value=-1).tolist() == [is_mined]


def test_air_above_the_topography_is_free_and_rock_above_the_model_is_not():
    def waste_under(elevation):
        ground = pv.Plane(center=(45, 45, elevation), i_size=500, j_size=500)
        ore = buried_ore(1000).threshold(0, scalars="value")
        return 1000 - ore.ore.pit("value", topography=ground, waste_value=-1).ore.history[-1]["found"]["value"]

    assert waste_under(10) == pytest.approx(0)
    assert waste_under(25) == pytest.approx(5 + 13 / 2)
    assert waste_under(50) > pit_of(buried_ore(1000)).sum()


@pytest.fixture(scope="module")
def valued():
    blocks = lognormal_realizations(size=(20, 20, 20), shape=(8, 8, 4))
    blocks["NSR_sim"] = (
        blocks["CU_sim"] * np.exp(-np.linalg.norm(blocks.cell_centers().points - 80, axis=1) / 60)[:, None] * 3
    )
    return blocks.ore.block_value("NSR", **COSTS)


def test_a_block_is_worth_the_better_of_ore_and_waste(valued):
    expected = 8000 * 2.5 * (np.maximum(valued["NSR_sim"] - 1.0, 0) - 0.3)
    assert valued["value_sim"] == pytest.approx(expected, rel=1e-5, abs=0.01)


@pytest.mark.filterwarnings("ignore:The pit removes")
def test_the_pit_is_that_of_the_mean_value_and_its_probability_counts_the_realizations_own(valued):
    pit = valued.ore.pit()
    plain = ov.block_grid(corner=(0, 0, 0), size=(20, 20, 20), shape=(8, 8, 4))
    pits = []
    for values in (valued["value_sim"].mean(axis=1, dtype=float), *valued["value_sim"].T):
        plain["value"] = values
        pits.append(pit_of(plain, waste_value=-8000 * 2.5 * 0.3))
    assert (pit["in_pit"] == pits[0]).all()
    assert pit["pit_probability"] == pytest.approx(np.mean(pits[1:], axis=0))
    assert np.mean((pit["pit_probability"] > 0) & (pit["pit_probability"] < 1)) > 0


@pytest.mark.filterwarnings("ignore:The pit removes")
def test_shells_are_nested_and_their_figures_add_up(valued):
    pit = valued.ore.pit(revenue_factors=[0.5, 0.75, 1])
    assert (np.isfinite(pit["pit_shell"]) == pit["in_pit"]).all()
    risk = pit.ore.pit_risk().set_index(["case", "shell"])
    assert risk.loc["mean", "value"].is_monotonic_increasing
    found = pit.ore.history[-1]["found"]
    assert risk.loc[("mean", 3), "value"] == pytest.approx(found["value"], rel=1e-5)

    is_ore = (pit["NSR_sim"] > 1) & (pit["in_pit"] == 1)[:, None]
    ore = 20_000 * is_ore.sum(axis=0)
    rock = 20_000 * (pit["in_pit"].sum() + found["left_out_blocks"])
    assert risk.loc[("P10", 3), "tonnes"] == pytest.approx(np.quantile(ore, 0.1))
    assert risk.loc[("P90", 3), "strip_ratio"] == pytest.approx(np.quantile(rock / ore - 1, 0.9))
    assert risk.loc[("mean", 3), "CU_metal"] == pytest.approx(20_000 * (is_ore * pit["CU_sim"]).sum() / 7, rel=1e-5)

    periods = pit.ore.period_risk("NSR", periods="pit_shell", cutoff=1, density=2.5)
    assert periods.query("quantity == 'tonnes'")["P50"].iloc[-1] == pytest.approx(np.median(ore))
    table = pit.ore.resource_table("NSR", cutoff=1, density=2.5, within="in_pit")
    assert table["tonnes"].iloc[-1] == pytest.approx(ore.mean(), rel=0.005)  # it is rounded to three digits
    assert "value_grade" not in table


def test_the_surface_lies_under_the_blocks_of_the_pit_and_over_the_others():
    pit = buried_ore(1000).ore.pit("value")
    surface = pit.ore.pit_surface()
    centres = pit.cell_centers().points
    floor = {tuple(point[:2]): point[2] for point in surface.points}
    assert [z > floor.get((x, y), 40) for x, y, z in centres] == (pit["in_pit"] == 1).tolist()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"slope": 0.78}, "Give degrees from 5 to 90"),
        ({"slope": {"clay": 30}}, "give domain= too"),
        ({"waste_value": 3}, "waste_value is 3"),
        ({"revenue_factors": [0.5, 1]}, "Make that with block_value"),
    ],
)
def test_terms_that_cannot_be_meant_are_refused(options, message):
    with pytest.raises(ov.InputError, match=message):
        buried_ore(1000).ore.pit("value", **options)


def test_a_grade_is_refused_as_a_revenue():
    with pytest.raises(ov.InputError, match="not in money"):
        lognormal_realizations().ore.block_value("CU", units={"CU": "%"}, **COSTS)
