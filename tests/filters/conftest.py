"""Fixtures that the tests of several stages share."""

import numpy as np
import pytest

from support.builders import cloud, grid


@pytest.fixture
def iron_sims():
    """Eleven realizations of iron, silica and density that are pure noise, in blocks with a year and a zone."""
    blocks = grid()
    random = np.random.default_rng(0)
    for name in ("FE", "SIO2", "SG"):
        blocks[f"{name}_sim"] = random.uniform(1, 3, (100, 11)).astype(np.float32)
    blocks["year"] = np.arange(100) // 9 + 1
    blocks["zone"] = np.where(np.arange(100) % 2, "ox", "fresh")
    return blocks


@pytest.fixture
def gslib_cluster(data):
    """The 140 clustered samples of the GSLIB book, with their declustering weights."""
    x, y, primary, _, weight = np.loadtxt(data / "gslib_reference" / "cluster.dat", skiprows=7).T
    return cloud(np.column_stack([x, y, np.zeros_like(x)]), V=primary, weight=weight)
