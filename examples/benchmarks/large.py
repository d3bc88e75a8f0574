"""Streams a large job of one variable into a store, reads its curves from there, and measures time and memory."""

import argparse
import tempfile
import warnings
from pathlib import Path

import numpy as np
from speed import Cost, apart, cost_of
from sungun import MODEL, composites

import orevista as ov


def simulate(store: Path, millions: float, method: str, realizations: int) -> Cost:
    warnings.simplefilter("ignore", ov.DataWarning)
    shape = np.array([250, 200, round(20 * millions)])
    blocks, samples = (
        ov.block_grid(corner=(0, 0, 0), size=np.array([1200, 1175, 1000]) / shape, shape=shape),
        composites(),
    )
    options = {"model": MODEL, "method": method, "realizations": realizations, "discretization": (2, 2, 2)}
    return cost_of(lambda: blocks.ore.simulate(samples, "CU", store=store, **options))


def curves(store: Path) -> Cost:
    return cost_of(lambda: ov.read_blocks(store).ore.grade_tonnage("CU", cutoffs=np.linspace(0, 4, 20), density=2.6))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--millions", type=float, default=10, help="of blocks")
    parser.add_argument("--method", default="sequential")
    parser.add_argument("--realizations", type=int, default=100)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for work, given in ((simulate, vars(options)), (curves, {})):
            cost = apart(work, Path(folder) / "large.zarr", **given)
            print(
                f"{work.__name__}: {cost.clock:.0f} s, {cost.cpu / options.millions:.0f} µs of CPU a block, "
                f"{cost.gigabytes:.2f} GB",
                flush=True,
            )
