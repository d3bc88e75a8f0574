"""A grid that is drawn in tiles has the model's distribution, no seams, and the same values on any split."""

import json
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import xarray
from distributed import Client, LocalCluster, get_task_stream

import orevista as ov
from orevista.core.simulation import job, memory_estimate, tiled_drawing
from orevista.core.storage.folders import LocalFolder
from support import oracle
from support.builders import MODEL, cloud, deposit, grid, model_of

pytestmark = [pytest.mark.filterwarnings("ignore::orevista.DataWarning"), pytest.mark.usefixtures("small_tiles")]

BOTH = ["CU", "AU"]
SHAPE = (20, 14, 8)
STRUCTURES = [
    ("nugget", 0.1),
    ("exponential", 0.3, (30, 30, 15), (0, 0, 0)),
    ("spherical", 0.6, (90, 50, 30), (30, 10, 0)),
]


def simulate(blocks=None, **options):
    """With missing values, and two domains that are interleaved."""
    samples = deposit()
    blocks = grid(size=(5, 7, 5), shape=SHAPE) if blocks is None else blocks
    samples["AU"][:20] = np.nan
    for data, x in ((samples, samples.points[:, 0]), (blocks, blocks.cell_centers().points[:, 0])):
        data["zone"] = np.where(np.sin(x / 12) > 0, "a", "b")
        data["east"] = x
    options = {"model": MODEL, "realizations": 6, "discretization": (2, 2, 1), "keep_points": 60} | options
    return blocks.ore.simulate(samples, BOTH, **options)


def all_realizations(sims, name="CU_sim"):
    count = sims.ore.grade_tonnage("CU", cutoffs=[0], density=1)["realization"].nunique()
    return np.column_stack([sims.ore.realization(n)[name] for n in range(count)])


@pytest.mark.parametrize(
    ("shape", "kriging"), [((16, 12, 7), "simple"), ((16, 12, 7), "ordinary"), ((45, 30, 1), "simple")]
)
def test_tiles_have_the_exact_conditional_distribution(shape, kriging):
    size, count = (6, 6, 4), 2000
    collars = np.random.default_rng(0).uniform(0, np.multiply(shape, size), (8, 3)) * [1, 1, 0]
    xyz = (collars[:, None] + np.arange(0.5, 28, 1.0)[:, None] * [0.3, 0.1, 1]).reshape(-1, 3)
    values = oracle.draw(STRUCTURES, xyz, 0) + 3 * (kriging == "ordinary")
    options = {"transform": "none", "kriging": kriging, "discretization": (2, 1, 1), "realizations": count}
    blocks = ov.block_grid(corner=(0, 0, 0), size=size, shape=shape)
    draws = blocks.ore.simulate(cloud(xyz, A=values[:, 0]), "A", model=model_of("A", STRUCTURES), **options)["A_sim"]
    points = oracle.block_points(0, size, shape, 0, (2, 1, 1))
    mean, covariance = oracle.conditional_distribution(STRUCTURES, xyz, values, points, kriging == "ordinary")
    variances = covariance.diagonal()

    # The method aims at 0.05 standard deviations and 3% of a variance. Sampling adds the rest, at four standard errors.
    assert np.mean((draws.mean(axis=1) - mean) ** 2 / variances) < 0.05**2 + 4 / count
    assert np.mean(draws.var(axis=1) / variances) == pytest.approx(1, abs=0.03)
    assert draws.mean(axis=0).var() / covariance.mean() == pytest.approx(1, abs=0.03 + 4 * np.sqrt(2 / count))

    # A seam, or a trace of the order of visit, would show in the steps across some plane.
    rows = np.arange(len(draws)).reshape(shape, order="F")
    for axis in np.flatnonzero(np.array(shape) > 1):
        planes = np.moveaxis(rows, axis, 0).reshape(shape[axis], -1)
        for near, far in pairwise(planes):
            exact = variances[near] + variances[far] - 2 * covariance[near, far]
            error = np.sqrt(2 / (count * len(near) / 2))  # neighbouring steps count as half
            assert np.mean((draws[near] - draws[far]).var(axis=1) / exact) == pytest.approx(1, abs=0.03 + 4 * error)


def test_other_tiles_give_all_but_the_same_blocks(monkeypatch):
    options = {"transform": "none", "discretization": (1, 1, 1)}
    in_many = simulate(**options)["CU_sim"]
    monkeypatch.setattr(job, "BLOCKS_PER_TILE", 10_000)
    assert np.std(simulate(**options)["CU_sim"] - in_many) < 0.05 * np.std(np.diff(in_many, axis=0))


@pytest.mark.parametrize(
    "options",
    [
        {"domain": "zone", "keep_gaussian": True},
        {"joint": "maf", "bootstrap": True, "kriging": "ordinary"},
        {"model": None, "trend": "east"},
    ],
)
def test_no_split_changes_the_result(tmp_path, monkeypatch, options):
    in_memory = simulate(**options)
    monkeypatch.setattr(memory_estimate, "_PART_BYTES", 1)
    simulate(store=tmp_path / "a.zarr", **options | {"realizations": 2})
    simulate(store=tmp_path / "a.zarr", chunk=3, **options)
    stored = ov.read_blocks(tmp_path / "a.zarr")
    for name in ("CU_sim", "AU_sim"):
        assert all_realizations(stored, name) == pytest.approx(in_memory[name], rel=1e-3)
    assert stored.ore.kept_points()["AU_sim"] == pytest.approx(in_memory.ore.kept_points()["AU_sim"], rel=1e-3)
    assert stored.ore.summarize()["CU_p95"] == pytest.approx(in_memory.ore.summarize()["CU_p95"], rel=1e-3)

    table = xarray.open_zarr(tmp_path / "a.zarr")
    order = np.lexsort([table[axis].to_numpy() for axis in "xyz"])
    assert table["CU_sim"].to_numpy()[order] == pytest.approx(in_memory["CU_sim"], rel=1e-3)


def test_blocks_in_any_order_and_hidden_ones_keep_their_values(tmp_path):
    whole = simulate()["CU_sim"]
    shuffled = grid(size=(5, 7, 5), shape=SHAPE).cast_to_unstructured_grid()
    rows = np.random.default_rng(0).permutation(len(whole))
    shuffled = type(shuffled)({shuffled.celltypes[0]: shuffled.cells.reshape(-1, 9)[rows, 1:]}, shuffled.points)
    hidden = np.arange(len(whole)) % 5 == 2
    shuffled["vtkGhostType"] = np.where(hidden, 32, 0).astype(np.uint8)
    drawn = all_realizations(simulate(shuffled, store=tmp_path / "a.zarr"))
    assert np.isnan(drawn[hidden]).all()
    assert drawn[~hidden] == pytest.approx(whole[rows][~hidden], rel=1e-3)


def test_grades_follow_simulated_domains():
    samples = deposit()
    samples["zone"] = np.where(samples.points[:, 0] > 50, "rich", "poor")
    samples["CU"] += 100 * (samples["zone"] == "rich")
    rocks = grid(size=(5, 7, 5), shape=SHAPE).ore.simulate_domains(samples, "zone", realizations=4)
    sims = rocks.ore.simulate(samples, "CU", domain="zone", model=MODEL, realizations=6, discretization=(2, 1, 1))
    assert np.array_equal(sims["CU_sim"] > 50, sims["zone_sim"][:, np.arange(6) % 4] == 1)


def test_domains_whose_boxes_overlap_are_independent():
    count = 400
    blocks = grid(size=(5, 7, 5), shape=SHAPE)
    blocks["zone"] = np.arange(blocks.n_cells) % 2
    far = cloud([[1e4, 0, 0], [1e4, 10, 0]], A=[0.0, 0.1], zone=[0, 1])
    options = {"transform": "none", "discretization": (1, 1, 1), "realizations": count}
    draws = blocks.ore.simulate(far, "A", domain="zone", model=model_of("A", STRUCTURES), **options)["A_sim"]
    assert abs(np.corrcoef(draws[::2].mean(axis=0), draws[1::2].mean(axis=0))[0, 1]) < 4 / np.sqrt(count)


def test_a_stopped_run_draws_only_the_parts_that_it_lacks(tmp_path, monkeypatch):
    expected = simulate()
    monkeypatch.setattr(memory_estimate, "_PART_BYTES", 1)
    original, drawn = tiled_drawing._draw_part, []

    def draw_part(chunk, part):
        if part.positions.start == stop_at:
            raise KeyboardInterrupt
        drawn.append(part.positions.start)
        return original(chunk, part)

    monkeypatch.setattr(tiled_drawing, "_draw_part", draw_part)
    stop_at = 128 * 10
    with pytest.raises(KeyboardInterrupt):
        simulate(store=tmp_path / "a.zarr")
    stop_at = None
    drawn.clear()
    sims = simulate(store=tmp_path / "a.zarr")
    assert min(drawn) >= 128 * 8  # the tasks beside the last may have been cancelled too
    assert all_realizations(sims) == pytest.approx(expected["CU_sim"], rel=1e-3)
    assert sims.ore.kept_points()["CU_sim"] == pytest.approx(expected.ore.kept_points()["CU_sim"], rel=1e-3)


def test_a_store_goes_on_in_the_order_that_it_began_with(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(job, "MAX_UNTILED_BLOCKS", 10_000)
        untiled = all_realizations(simulate(store=tmp_path / "1.zarr"))
        simulate(store=tmp_path / "1.zarr", realizations=7)
    tiled = all_realizations(simulate(store=tmp_path / "2.zarr"))
    monkeypatch.setattr(job, "BLOCKS_PER_TILE", 50)
    for version, expected in enumerate((untiled, tiled), 1):
        path = tmp_path / f"{version}.zarr"
        assert np.array_equal(all_realizations(simulate(store=path)), expected)
        assert json.loads((path / ".zattrs").read_text())["version"] == version


@pytest.mark.parametrize("max_untiled", [0, 10_000])
def test_an_extent_opens_alone(tmp_path, monkeypatch, max_untiled):
    monkeypatch.setattr(job, "MAX_UNTILED_BLOCKS", max_untiled)
    whole = simulate(store=tmp_path / "a.zarr").ore.realization(2)
    names, read = [], LocalFolder.read
    monkeypatch.setattr(LocalFolder, "read", lambda self, files, *span: names.extend(files) or read(self, files, *span))
    box = ov.read_blocks(tmp_path / "a.zarr", extent=(3, 9, 2, 5, 6, 7)).ore.realization(2)
    rows = np.arange(whole.n_cells).reshape(SHAPE, order="F")[3:9, 2:5, 6:7].ravel(order="F")
    assert np.array_equal(box["CU_sim"], whole["CU_sim"][rows])
    assert np.array_equal(box["zone"], whole["zone"][rows])
    assert np.allclose(box.cell_centers().points, whole.cell_centers().points[rows])
    assert 0 < len([name for name in names if name.startswith("CU_sim/") and name.endswith(".2")]) <= 6
    for extent in ((0, 21, 0, 5, 0, 5), (3, 3, 0, 5, 0, 5), (0, 5)):
        with pytest.raises(ov.InputError, match=r"within the grid's \(0, 20, 0, 14, 0, 8\)"):
            ov.read_blocks(tmp_path / "a.zarr", extent=extent)


def test_a_cluster_draws_the_tiles_and_then_reads_them(tmp_path):
    expected = simulate(domain="zone")

    def curves(sims):
        return sims.ore.global_risk("CU", cutoffs=[0, 1], density=2, per="zone")

    with LocalCluster(n_workers=2, threads_per_worker=1, processes=False, dashboard_address=None) as cluster:
        with Client(cluster) as client:
            assert simulate(domain="zone", client=client)["CU_sim"] == pytest.approx(expected["CU_sim"], rel=1e-3)
            sims = simulate(domain="zone", client=client, store=tmp_path / "a.zarr")
            with get_task_stream(client) as tasks:
                pd.testing.assert_frame_equal(curves(sims), curves(expected), rtol=1e-4)
            assert tasks.data
        pd.testing.assert_frame_equal(curves(sims), curves(expected), rtol=1e-4)  # once the client is closed
