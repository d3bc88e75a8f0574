import pytest

from orevista.core.simulation import job
from orevista.core.simulation.methods.vecchia import skeleton
from orevista.core.storage import zarr_store


@pytest.fixture
def small_tiles(monkeypatch):
    """Every grid is drawn in tiles, which are as small beside its skeleton and its chunks as real ones are."""
    monkeypatch.setattr(job, "MAX_UNTILED_BLOCKS", 0)
    monkeypatch.setattr(job, "BLOCKS_PER_TILE", 300)
    monkeypatch.setattr(skeleton, "_MIN_SKELETON_BLOCKS", 300)
    monkeypatch.setattr(skeleton, "_SKELETON_BLOCKS_PER_SAMPLE", 0)
    monkeypatch.setattr(zarr_store, "BLOCKS_PER_CHUNK", 128)
