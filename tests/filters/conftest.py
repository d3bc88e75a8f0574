import numpy as np
import pytest

from support.builders import cloud, grid


@pytest.fixture
def sims():
    blocks, random = grid(), np.random.default_rng(0)
    for name in ("FE", "SIO2", "SG"):
        blocks[f"{name}_sim"] = random.uniform(1, 3, (100, 11)).astype(np.float32)
    blocks["year"], blocks["zone"] = np.arange(100) // 9 + 1, np.where(np.arange(100) % 2, "ox", "fresh")
    return blocks


@pytest.fixture
def cluster(data):
    x, y, primary, _, weight = np.loadtxt(data / "gslib_reference" / "cluster.dat", skiprows=7).T
    return cloud(np.column_stack([x, y, 0 * x]), V=primary, weight=weight)
