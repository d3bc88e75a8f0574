"""Kriging and cross-validation, against GSLIB's kt3d and the oracle."""

import numpy as np
import pytest

import orevista as ov
from support import oracle
from support.builders import MODEL, UTM, cloud, deposit, grid, model_of

pytestmark = pytest.mark.filterwarnings("ignore::orevista.DataWarning")

STRUCTURES = [
    ("nugget", [[0.15, -0.05], [-0.05, 0.1]]),
    ("exponential", [[0.35, -0.3], [-0.3, 0.5]], (40, 15, 8), (70, -25, 15)),
    ("cubic", [[0.5, -0.35], [-0.35, 0.4]], (30, 90, 20), (150, 10, -40)),
]


def assert_agrees_with_kt3d(data, name, result, header_lines=4, columns=(0, 1)):
    """`columns` are those of the estimate and the kriging variance in kt3d's output."""
    expected = np.loadtxt(data / "gslib_reference" / "out" / f"kt3d_{name}.out", skiprows=header_lines)[:, columns]
    # kt3d prints three decimals, from single precision.
    assert np.column_stack([result["V_est"], result["V_kvar"]]) == pytest.approx(expected, abs=6e-4)


def test_ordinary_block_kriging_agrees_with_kt3d(data, gslib_cluster):
    model = ov.Model("V", [ov.Nugget(0.2), ov.Spherical(0.8, (15, 7, 10), (30, 0, 0))])
    blocks = ov.block_grid(corner=(0, 0), size=(5, 5), shape=(10, 10))
    kriged = blocks.ore.krige(gslib_cluster, "V", model=model, discretization=(4, 4), max_samples=140)
    assert_agrees_with_kt3d(data, "ok_block", kriged)


def test_simple_point_kriging_and_cross_validation_agree_with_kt3d(data, gslib_cluster):
    options = {"model": ov.Model("V", [ov.Nugget(0.2), ov.Spherical(0.8, 10)]), "max_samples": 140}
    nodes = ov.block_grid(corner=(0, 0), size=(1, 1), shape=(50, 50))
    for targets in (nodes, nodes.cell_centers()):
        kriged = targets.ore.krige(gslib_cluster, "V", kriging="simple", mean=2.302, discretization=(1, 1), **options)
        assert_agrees_with_kt3d(data, "sk_point", kriged)
    validated = gslib_cluster.ore.cross_validate("V", **options)
    assert_agrees_with_kt3d(data, "ok_xval", validated, header_lines=9, columns=(4, 5))


@pytest.mark.parametrize("kriging", ["simple", "ordinary"])
@pytest.mark.parametrize("discretization", [(3, 2, 2), (4, 3, 2)])
def test_cokriging_and_its_diagnostics_equal_the_oracles(kriging, discretization):
    size, shape = (12, 10, 6), (3, 3, 2)
    xyz = UTM + np.random.default_rng(0).uniform([-5, -25, -3], [45, 30, 15], (25, 3)).round(3)
    values = oracle.draw(STRUCTURES, xyz, seed=1)
    values[:8, 0] = values[12:, 1] = np.nan
    kriged = ov.block_grid(corner=UTM, size=size, shape=shape, azimuth=35).ore.krige(
        cloud(xyz, A=values[:, 0], B=values[:, 1]),
        ["A", "B"],
        model=model_of(["A", "B"], STRUCTURES),
        kriging=kriging,
        mean={"A": 0, "B": 0} if kriging == "simple" else None,
        discretization=discretization,
        max_samples=25,
    )
    points = oracle.block_points(UTM, size, shape, 35, discretization)
    weights, data_to_data, data_to_blocks, block_variance = oracle.block_kriging(
        STRUCTURES, xyz, values, points, kriging == "ordinary"
    )
    estimate_covariance = weights.T @ data_to_data @ weights
    covariance_with_truth = (weights * data_to_blocks).sum(axis=0)
    kriging_variance = block_variance - 2 * covariance_with_truth + estimate_covariance.diagonal()
    expected = {
        "est": weights.T @ values.T[~np.isnan(values.T)],
        "kvar": kriging_variance,
        "evar": estimate_covariance.diagonal(),
        "slope": covariance_with_truth / estimate_covariance.diagonal(),
        "efficiency": 1 - kriging_variance / block_variance,
    }
    for suffix, column in expected.items():
        assert np.append(kriged[f"A_{suffix}"], kriged[f"B_{suffix}"]) == pytest.approx(column, abs=1e-5)
    assert kriged["A_B_ecov"] == pytest.approx(estimate_covariance.diagonal(18), abs=1e-5)


def test_leaving_a_hole_out_is_kriging_from_the_other_holes():
    samples = deposit()
    samples["hole"] = np.arange(150) // 10
    model = ov.Model(MODEL.variables, MODEL.structures)
    validated = samples.ore.cross_validate(["CU", "AU"], model=model, leave_out="hole")
    other_holes = cloud(samples.points[10:], CU=samples["CU"][10:], AU=samples["AU"][10:])
    direct = cloud(samples.points[:10]).ore.krige(other_holes, ["CU", "AU"], model=model)
    assert validated["AU_est"][:10] == pytest.approx(direct["AU_est"])
    assert validated["AU_zscore"][:10] == pytest.approx(
        (direct["AU_est"] - samples["AU"][:10]) / np.sqrt(direct["AU_kvar"])
    )


def test_a_local_mean_follows_a_trend_and_is_the_overall_mean_far_away():
    xyz = np.random.default_rng(0).uniform(0, [1000, 200, 0], (400, 3))
    samples = cloud(xyz, A=xyz[:, 0] / 100)
    model = ov.Model("A", [ov.Nugget(8), ov.Spherical(0.01, 150)])
    kriged = cloud([[250, 100, 0], [750, 100, 0], [9000, 0, 0]]).ore.krige(
        samples, "A", model=model, kriging="local_mean", weights=False
    )
    assert kriged["A_est"] == pytest.approx([2.5, 7.5, samples["A"].mean()], abs=0.5)


def test_domains_are_kriged_separately_and_an_empty_search_is_counted():
    samples = deposit()
    blocks = grid()
    for data, xyz in ((samples, samples.points), (blocks, blocks.cell_centers().points)):
        data["zone"] = np.where(xyz[:, 0] < 40, "A", "B")
    samples["CU"][samples["zone"] == "A"] = 1
    with pytest.warns(ov.DataWarning, match="'CU' is 1 in all"):
        kriged = blocks.ore.krige(samples, "CU", domain="zone")
    assert set(kriged["CU_est"][blocks["zone"] == "A"]) == {1}
    with pytest.warns(ov.DataWarning, match="is NaN in .* whose search found none"):
        assert np.isnan(grid().ore.krige(deposit(), "CU", radius=6)["CU_est"]).any()
    with pytest.raises(ov.InputError, match="space='gaussian'"):
        grid().ore.krige(deposit(), "CU", model=deposit().ore.fit_model("CU"))


def test_constant_local_axes_equal_a_rotated_model():
    blocks = grid(azimuth=20)
    angles = (30, -20, 40)
    for name, angle in zip("abc", angles, strict=True):
        blocks[name] = np.full(blocks.n_cells, angle)
    unrotated = ov.Model("CU", [ov.Nugget(0.1), ov.Spherical(1, (80, 30, 15), (0, 0, 0))])
    rotated = ov.Model("CU", [ov.Nugget(0.1), ov.Spherical(1, (80, 30, 15), angles)])
    with_local_axes = blocks.ore.krige(deposit(), "CU", model=unrotated, local_axes=list("abc"))
    with_rotated_model = blocks.ore.krige(deposit(), "CU", model=rotated)
    assert with_local_axes["CU_est"] == pytest.approx(with_rotated_model["CU_est"], rel=1e-5)
    assert with_local_axes["CU_kvar"] == pytest.approx(with_rotated_model["CU_kvar"], rel=1e-4)


def test_in_a_ring_the_variogram_is_continuous_round_it_and_local_axes_krige_better():
    def grade(xyz):
        return np.sin(np.hypot(xyz[:, 0], xyz[:, 1]) / 5) + 2

    random = np.random.default_rng(0)
    ring = (random.uniform(100, 160, 900) * np.exp(2j * np.pi * random.uniform(size=900)))[:, None]
    xyz = np.hstack([ring.real, ring.imag, np.zeros_like(ring.real)])
    samples = cloud(xyz[:400], A=grade(xyz[:400]) + 0.05 * random.normal(size=400)).ore.axes_around(centre=(0, 0))
    table = samples.ore.variogram("A", local_axes=True, directions=[0, 90], tolerance=5, lag=15, lags=1)
    gammas = table.query("lag == 15")["gamma"]
    assert gammas.iloc[0] < gammas.iloc[1] / 10
    targets = cloud(xyz[400:]).ore.axes_around(centre=(0, 0))
    errors = [
        np.std(targets.ore.krige(samples, "A", local_axes=axes)["A_est"] - grade(xyz[400:])) for axes in (True, None)
    ]
    assert errors[0] < errors[1] / 2
