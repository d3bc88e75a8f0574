"""One writer at a time, and paths as people type them."""

import os

import numpy as np
import pytest

import orevista as ov
from orevista.core.simulation import chunks
from orevista.core.storage.zarr_store import Store
from support.builders import MODEL, deposit, grid


def simulate(store, **options):
    return grid().ore.simulate(deposit(), "CU", **{"model": MODEL, "realizations": 6, "store": store} | options)


def realizations(path):
    blocks = ov.read_blocks(path)
    count = blocks.ore.grade_tonnage("CU", cutoffs=[0], density=1)["realization"].nunique()
    return np.column_stack([blocks.ore.realization(n)["CU_sim"] for n in range(count)])


@pytest.mark.parametrize(("owner", "name"), [(chunks, "draw_chunk"), (os, "fsync")])
@pytest.mark.parametrize("second_run", [{"seed": 2, "overwrite": True}, {"seed": 1}])
def test_a_run_that_has_lost_its_store_writes_no_more(tmp_path, monkeypatch, owner, name, second_run):
    path = tmp_path / "a.zarr"
    original = getattr(owner, name)

    def pause(*arguments, **options):
        if (path / "drawn" / "1").exists():
            monkeypatch.undo()
            simulate(path, **second_run)
        return original(*arguments, **options)

    monkeypatch.setattr(owner, name, pause)
    with pytest.raises(ov.InputError, match="Another run has taken over"):
        simulate(path, seed=1, chunk=1)
    np.testing.assert_allclose(realizations(path), simulate(None, seed=second_run["seed"])["CU_sim"], rtol=1e-4)
    assert not list(path.glob(".writer*"))


def test_a_late_task_cannot_write_into_a_finished_store(tmp_path):
    path = tmp_path / "a.zarr"
    simulate(path)
    late = Store(path)
    late.take_over()
    simulate(path, realizations=7)
    with pytest.raises(ov.InputError, match="Another run has taken over"):
        late.write(0, {"CU_sim": np.zeros((100, 1), dtype=np.float32)})
    assert realizations(path).min() > 0


def test_asking_for_fewer_leaves_the_store_whole(tmp_path):
    simulate(tmp_path / "a.zarr")
    fewer = simulate(tmp_path / "a.zarr", realizations=2)
    assert len(fewer.ore.grade_tonnage("CU", cutoffs=[0], density=1)) == 2
    assert realizations(tmp_path / "a.zarr").shape == (100, 6)


@pytest.mark.filterwarnings("ignore:.*cannot hold the settings")
def test_a_users_file_in_a_store_is_their_own(tmp_path):
    path = tmp_path / "a.zarr"
    simulate(path)
    grid(shape=(2, 2, 2)).ore.write(path / "mine.csv")
    simulate(path, seed=1, overwrite=True)
    assert ov.read_blocks(path / "mine.csv").n_cells == 8
    assert ov.read_blocks(path / "blocks.vti").n_cells == 100
    with pytest.raises(ov.InputError, match="There is no file"):
        ov.read_blocks(path / "other.csv")


def test_links_are_followed(tmp_path):
    (tmp_path / "disk").mkdir()
    (tmp_path / "link").symlink_to(tmp_path / "disk")
    simulate(tmp_path / "link")
    simulate(tmp_path / "link", realizations=2, overwrite=True)
    assert (tmp_path / "link").is_symlink()
    assert realizations(tmp_path / "disk").shape == (100, 2)


def test_the_home_folder_is_expanded(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path)
    simulate("~/a.zarr")
    grid().ore.write("~/blocks.vti")
    MODEL.save("~/model.json")
    assert ov.Model.load("~/model.json") == MODEL
    assert ov.read_blocks("~/a.zarr").n_cells == ov.read_blocks("~/blocks.vti").n_cells
    assert [path.name for path in tmp_path.iterdir()] == ["home"]


def test_an_unknown_url_is_no_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ov.InputError, match="cannot be opened: Protocol not known"):
        simulate("bucket://mine/a.zarr")
    assert not list(tmp_path.iterdir())
