"""A store at a URL does all that one on a disk does."""

import fsspec
import numpy as np
import pandas as pd
import pytest
import s3fs
import xarray

import orevista as ov
from orevista.core.storage.zarr_store import Store
from support import s3
from support.builders import MODEL, deposit, grid

pytestmark = pytest.mark.filterwarnings("ignore::orevista.DataWarning")

URL = f"s3://{s3.BUCKET}/study/sims.zarr"


@pytest.fixture
def server(monkeypatch):
    with s3.serving() as server:
        options = {"key": "test", "secret": "test", "endpoint_url": f"http://127.0.0.1:{server.server_port}"}
        monkeypatch.setitem(fsspec.config.conf, "s3", options | {"client_kwargs": {"region_name": "us-east-1"}})
        monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        yield server
    s3fs.S3FileSystem.clear_instance_cache()


def simulate(store, **options):
    options = {"model": MODEL, "realizations": 4, "discretization": (2, 2, 1), "keep_points": 20} | options
    return grid(size=(10, 10, 5), shape=(10, 10, 8)).ore.simulate(deposit(), "CU", store=store, **options)


def curves(sims):
    return sims.ore.grade_tonnage("CU", cutoffs=[0, 1], density=2)


@pytest.mark.parametrize("in_tiles", [False, True])
def test_a_bucket_holds_what_memory_does(server, request, in_tiles):
    if in_tiles:
        request.getfixturevalue("small_tiles")
    simulate(URL, realizations=2)
    simulate(URL)
    expected = simulate(None)
    pd.testing.assert_frame_equal(curves(ov.read_blocks(URL)), curves(expected), rtol=1e-5)
    assert ov.read_blocks(URL).ore.realization(3)["CU_sim"] == pytest.approx(expected["CU_sim"][:, 3], rel=1e-4)
    assert xarray.open_zarr(URL)["CU_sim"].mean("block").to_numpy() == pytest.approx(
        expected["CU_sim"].mean(axis=0), 1e-4
    )
    assert not [key for key in server.objects if "/.writer" in key or "/.parts" in key]


def test_a_refusal_loses_nothing_and_the_users_objects_stay(server):
    server.refuses = lambda method, key: method == "PUT" and key.endswith("CU_sim/0.2")
    with pytest.raises(ov.InputError, match="cannot be written.*goes on"):
        simulate(URL, chunk=2)
    server.refuses = lambda method, key: method == "PUT" and key.endswith("CU_sim/0.1")
    pd.testing.assert_frame_equal(curves(simulate(URL)), curves(simulate(None)), rtol=1e-5)

    server.refuses = lambda method, key: False
    server.objects["study/sims.zarr/notes.txt"] = b"mine"
    simulate(URL, seed=1, realizations=1, overwrite=True)
    assert server.objects["study/sims.zarr/notes.txt"] == b"mine"
    assert "study/sims.zarr/CU_sim/0.3" not in server.objects
    with pytest.raises(ov.InputError, match="no store of ours"):
        simulate(f"s3://{s3.BUCKET}/study", overwrite=True)


def test_what_cannot_be_read_says_why(server):
    sims = simulate(URL)
    del server.objects["study/sims.zarr/CU_sim/0.1"]
    with pytest.raises(ov.InputError, match="lacks the part 0.1"):
        curves(sims)
    with pytest.raises(ov.InputError, match="no store at it"):
        ov.read_blocks(f"s3://{s3.BUCKET}/other.zarr")
    with pytest.raises(ov.InputError, match="cannot be written"):
        simulate("s3://mistyped/sims.zarr")
    server.refuses = lambda method, key: True
    with pytest.raises(ov.InputError, match="cannot be reached"):
        ov.read_blocks(URL)


def test_a_run_that_has_lost_its_bucket_writes_no_more(server):
    simulate(URL)
    late = Store(URL)
    late.take_over()
    expected = curves(simulate(URL, realizations=5))
    with pytest.raises(ov.InputError, match="Another run has taken over"):
        late.write(0, {"CU_sim": np.zeros((800, 1), dtype=np.float32)})
    pd.testing.assert_frame_equal(curves(ov.read_blocks(URL)), expected)


def test_other_protocols_serve_too(tmp_path):
    for url in (f"memory://{tmp_path.name}/a.zarr", (tmp_path / "a.zarr").as_uri()):
        simulate(url)
        pd.testing.assert_frame_equal(curves(ov.read_blocks(url)), curves(simulate(None)), rtol=1e-5)
