"""Realizations of rock types, and of the grades inside them."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import orevista as ov
from orevista.core.simulation.domains import field_fit
from orevista.core.simulation.domains.sample_values import BoundedSampler
from orevista.core.simulation.methods import METHODS
from orevista.core.variography.lmc_fit.likelihood.evaluation import Coregionalization
from support.builders import MODEL, cloud, grid

LAYERS = ["cover", "oxide", "fresh"]
DENSITIES = {"cover": 2.0, "oxide": 2.4, "fresh": 2.8}
LEVELS = {"cover": 0.01, "oxide": 100.0, "fresh": 1.0}  # so far apart that a grade tells its rock type


@pytest.fixture(scope="module")
def holes():
    """Vertical holes through the centres of blocks, in three wavy layers."""
    collars = pd.DataFrame(
        [(f"H{x}-{y}", x, y, 40) for x in range(5, 100, 30) for y in range(5, 100, 30)], columns=["hole", *"xyz"]
    )
    rows = []
    for hole, x, y, _ in collars.itertuples(index=False):
        contacts = np.round([9 + 5 * np.sin(x / 25 + y / 40), 26 + 7 * np.cos(y / 20 - x / 50)])
        rows += [(hole, top, top + 1, LAYERS[np.searchsorted(contacts, top + 0.5)]) for top in range(40)]
    assay = pd.DataFrame(rows, columns=["hole", "from", "to", "zone"])
    for name, noise in zip(["CU", "AU"], np.random.default_rng(0).uniform(1, 2, (2, len(assay))), strict=True):
        assay[name] = assay["zone"].map(LEVELS) * noise
    return ov.read_drillholes(collar=collars.assign(azimuth=0, dip=-90), assay=assay)


def fine_grid():
    return grid(size=(10, 10, 2.5), shape=(10, 10, 16))


@pytest.fixture(scope="module")
def rocks(holes):
    return fine_grid().ore.simulate_domains(holes, "zone", realizations=20, seed=1)


@pytest.fixture(scope="module")
def samples(holes):
    return holes.ore.composite(length=2, domain="zone")


def labels_of(blocks):
    return np.array(sorted(LAYERS))[np.asarray(blocks["zone_sim"], dtype=int)]


def simulate(rocks, samples, **options):
    options = {"model": MODEL, "realizations": 20, "discretization": (2, 2, 1)} | options
    return rocks.ore.simulate(samples, ["CU", "AU"], domain="zone", **options)


def test_bounded_values_follow_the_truncated_normal_distribution():
    """Against rejection sampling. The sampler is approximate, so it is allowed a tenth of a deviation besides."""
    model = ov.Model("A", [ov.Nugget(0.01), ov.Cubic(0.99, 12)])
    xyz = np.arange(10.0)[:, None] * [1, 0, 0]
    is_high = np.arange(10) < 6
    bounds = np.where(is_high[:, None], [0.2, np.inf], [-np.inf, 0.2])
    covariance = model.covariance(xyz[:, None] - xyz)[..., 0, 0]
    draws = np.random.default_rng(0).multivariate_normal(np.zeros(10), covariance, 300_000)
    exact = draws[((draws > 0.2) == is_high).all(axis=1)]
    values = BoundedSampler.prepare(xyz, bounds, is_high.astype(int), model).draw(slice(0, 4000), "seed").T
    assert ((values > 0.2) == is_high).all()
    tolerance = 0.1 + 4 * np.sqrt(1 / len(exact) + 1 / len(values))
    assert (np.abs(values.mean(axis=0) - exact.mean(axis=0)) < tolerance * exact.std(axis=0)).all()
    np.testing.assert_allclose(values.std(axis=0), exact.std(axis=0), rtol=tolerance)


def test_the_pairwise_likelihood_is_that_of_the_bivariate_normal():
    bounds = np.array([[[-0.3, 0.8], [0.1, np.inf]], [[-np.inf, 0.4], [-1.0, 0.2]]])
    lags = np.array([[3.0, 0, 1], [0, 6, 0]])
    structures = [ov.Nugget(0.01), ov.Cubic(0.5, 10), ov.Cubic(0.49, (30, 20, 10))]
    likelihood = field_fit._PairwiseLikelihood(lags, bounds)
    model = Coregionalization.from_structures(structures)
    value, gradient = likelihood(model)
    rhos = ov.Model("A", structures).covariance(lags).ravel()
    exact = [
        stats.multivariate_normal(cov=[[1, rho], [rho, 1]]).cdf(
            np.minimum(pair[:, 1], 9), lower_limit=np.maximum(pair[:, 0], -9)
        )
        for rho, pair in zip(rhos, bounds, strict=True)
    ]
    assert value == pytest.approx(np.log(exact).sum(), abs=1e-3)
    step = 1e-6 * np.random.default_rng(0).normal(size=len(gradient)) * np.append(np.ones(3), model.metrics)
    moved = model._replace(sills=model.sills + step[:3, None, None], metrics=model.metrics + step[3:].reshape(3, 3, 3))
    assert likelihood(moved)[0] - value == pytest.approx(gradient @ step, rel=1e-3)


def test_every_logged_interval_is_honoured(holes, rocks):
    centres = rocks.cell_centers().points
    on_holes = np.flatnonzero((centres[:, :2] % 30 == 5).all(axis=1))
    logged = holes["zone"][holes.find_closest_cell(centres[on_holes])]
    assert len(on_holes) == 16 * 16
    assert (labels_of(rocks)[on_holes] == logged[:, None]).all()


def test_layers_are_found_and_never_skipped(rocks):
    assert rocks.ore.history[-1]["found"]["rule"] in (LAYERS, LAYERS[::-1])
    columns = labels_of(rocks).reshape(16, -1)
    skips = np.mean((columns[1:] == "cover") & (columns[:-1] == "fresh"))
    contacts = np.mean(columns[1:] != columns[:-1])
    assert skips < 0.01 * contacts
    assert contacts < 3 / 15  # two contacts in a column of 16 blocks, and few specks


def test_the_summaries_are_those_of_the_realizations(rocks):
    probabilities = np.array([rocks[f"zone_p_{label}"] for label in LAYERS])
    np.testing.assert_allclose(probabilities, [(labels_of(rocks) == label).mean(axis=1) for label in LAYERS])
    np.testing.assert_allclose(rocks["zone_entropy"], stats.entropy(probabilities), atol=1e-12)
    chosen = probabilities[[LAYERS.index(label) for label in rocks["zone"]], np.arange(rocks.n_cells)]
    assert (chosen == probabilities.max(axis=0)).all()
    assert (rocks.ore.realization(3)["zone"] == labels_of(rocks)[:, 3]).all()


def test_a_realization_does_not_depend_on_the_others_or_on_a_store(holes, rocks, tmp_path):
    stored = fine_grid().ore.simulate_domains(holes, "zone", realizations=5, seed=1, store=tmp_path / "a.zarr", chunk=2)
    assert "zone_sim" not in stored.array_names
    fourth = ov.read_blocks(tmp_path / "a.zarr").ore.realization(4)["zone"]
    assert np.mean(fourth != labels_of(rocks)[:, 4]) < 2e-3  # the solver's tolerance may tip a block at a contact


@pytest.mark.filterwarnings("ignore:.*beyond the reach")
def test_far_from_the_samples_the_given_proportions_hold():
    samples = cloud([(x, y, 0) for x in (1, 11, 21) for y in (1, 11)], zone=[10, 20, 20, 30, 30, 30])
    blocks = ov.block_grid(corner=(0, 0), size=(20, 20), shape=(20, 20))
    shares = {10: 0.02, 20: 0.38, 30: 0.6}
    model = ov.Model("A", [ov.Nugget(0.01), ov.Cubic(0.99, 15)])  # under which the blocks are independent
    rocks = blocks.ore.simulate_domains(samples, "zone", rule=[10, [20, 30]], proportions=shares, model=model)
    for code, share in shares.items():
        assert np.mean(rocks["zone_sim"] == code) == pytest.approx(
            share, abs=4 * np.sqrt(share * (1 - share) / 40_000) + 4 / 400
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rule": ["cover", "oxide"]}, "leaves out 'fresh'"),
        ({"rule": ["cover", "oxid", "fresh"]}, "Did you mean 'oxide'"),
        ({"proportions": dict.fromkeys(LAYERS, 0.5)}, "add up to 1"),
        ({"model": ov.Model("A", [ov.Cubic(3, 40)])}, "total sill of 3"),
    ],
)
def test_bad_options_are_refused(holes, options, message):
    with pytest.raises(ov.InputError, match=message):
        fine_grid().ore.simulate_domains(holes, "zone", **options)


@pytest.mark.parametrize(("method", "joint"), list(zip(METHODS, ["lmc", "maf", "independent"], strict=True)))
def test_each_realization_of_grades_lies_in_its_own_rock_types(rocks, samples, method, joint):
    sims = simulate(rocks, samples, method=method, joint=joint, realizations=23)
    levels = np.vectorize(LEVELS.get)(labels_of(rocks))[:, np.arange(23) % 20]
    assert np.abs(sims["AU_sim"] / levels - 1.5).max() <= 0.5 + 1e-5


def test_without_domain_uncertainty_all_lie_in_the_likeliest_rock(rocks, samples):
    sims = simulate(rocks, samples, domain_uncertainty=False)
    assert ((sims["CU_sim"] > 50) == (rocks["zone"] == "oxide")[:, None]).all()
    assert sims.ore.grade_tonnage("CU", cutoffs=[0], density=DENSITIES)["tonnes"].nunique() == 1


@pytest.mark.parametrize("in_store", [False, True])
def test_tonnes_and_values_follow_each_realizations_rock_types(rocks, samples, tmp_path, in_store):
    labels = labels_of(rocks)
    copper = simulate(rocks, samples)["CU_sim"]
    sims = simulate(rocks, samples, store=tmp_path / "a.zarr" if in_store else None)
    recoveries = {"cover": 0.0, "oxide": 0.5, "fresh": 0.9}
    valued = sims.ore.net_smelter_return(prices={"CU": "1/g"}, recoveries={"CU": recoveries}, units={"CU": "ppm"})
    table = valued.ore.grade_tonnage("CU", cutoffs=[0], density=DENSITIES, per="zone")
    assert "zone_grade" not in table
    for label, rows in table.groupby("group"):
        tonnes = 250 * DENSITIES[label] * (labels == label)
        np.testing.assert_allclose(rows["tonnes"], tonnes.sum(axis=0))
        np.testing.assert_allclose(rows["NSR_metal"], recoveries[label] * (tonnes * copper).sum(axis=0), rtol=1e-4)
    larger = sims.ore.reblock(size=(20, 20, 10), density=DENSITIES).ore.grade_tonnage(
        "CU", cutoffs=[0], density="density"
    )
    np.testing.assert_allclose(larger["tonnes"], table.groupby("realization")["tonnes"].sum())
    means = sims.ore.realization_statistics(domain="zone").groupby("domain")["CU mean"].max()
    assert all(means[label] < 2 * level for label, level in LEVELS.items())


def test_the_boundaries_are_a_source_of_risk_and_the_checks_allow_for_them(rocks, samples):
    sims = simulate(rocks, samples, realizations=40, keep_points=3000)
    sources = sims.ore.risk_sources("CU", cutoff=0, density=DENSITIES).set_index("source")
    assert sources["share"].idxmax() == "the boundaries of the rock types"
    assert sims.ore.check_swaths(samples).attrs["verdicts"]
    assert "CU_sim" not in sims.ore.simulate_domains(samples, "zone", realizations=2).array_names


def test_a_rock_type_with_no_assays_is_waste(rocks, samples):
    with pytest.warns(ov.DataWarning, match="'cover'.* has no samples, so it is taken as 0"):
        sims = simulate(rocks, samples.extract_points(samples["zone"] != "cover"))
    assert ((sims["CU_sim"] == 0) == (labels_of(rocks) == "cover")).all()


def test_a_wireframe_is_closed_and_holds_its_blocks(rocks):
    surface = rocks.ore.wireframe("zone", "oxide")
    assert surface.n_open_edges == 0
    assert (rocks.ore.flag_inside(surface)["inside"] == (rocks["zone"] == "oxide")).all()


def test_the_checks_pass_sound_rock_types_and_catch_a_wrong_order(holes, rocks):
    table = rocks.ore.check_domains(holes)
    assert table["passed"].all()
    assert table.attrs["brier"] < table.attrs["brier_of_nearest_neighbour"]
    # Local proportions would nearly make up for the wrong order, since they have no fresh rock under the cover.
    fault = {"rule": ["cover", "fresh", "oxide"], "proportions": {"cover": 0.25, "oxide": 0.4, "fresh": 0.35}}
    wrong = fine_grid().ore.simulate_domains(holes, "zone", realizations=5, **fault)
    assert "cover | fresh" in wrong.ore.check_domains(holes).query("not passed")["subject"].tolist()
