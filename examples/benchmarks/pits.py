"""Times a bauxite model's pit against MineFlow (`pip install pymineflow`), and 100 pits against their simulation."""

import argparse
import time
import warnings
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pyvista as pv
import sungun

import orevista as ov

SHAPE = (120, 120, 26)


def seconds(job: Callable[[], object], runs: int = 5) -> float:
    """The quickest run, which leaves out any compiling."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def bauxite(data: Path) -> None:
    blocks = ov.block_grid(corner=(0, 0, 0), size=(1, 1, 1), shape=SHAPE)
    blocks["value"] = np.loadtxt(data / "pit" / "bauxitemed.dat.gz")
    for benches in (8, 9):
        in_pit = blocks.ore.pit("value", benches=benches)["in_pit"] == 1
        ours = seconds(lambda benches=benches: blocks.ore.pit("value", benches=benches))
        print(f"{benches} benches: {in_pit.sum():,} blocks worth {blocks['value'][in_pit].sum():,.0f}, {ours:.2f} s")
        if find_spec("pymineflow"):
            print(f"  {ours / mineflow_seconds(blocks['value'], benches):.1f} times MineFlow's time")


def mineflow_seconds(values: np.ndarray, benches: int) -> float:
    import pymineflow

    iz, iy, ix = np.indices(SHAPE[::-1]).reshape(3, -1)
    whole_values = np.asarray(values, dtype=np.int64)
    options = {"ix": ix, "iy": iy, "iz": iz, "block_size": (1, 1, 1), "slopes": 45, "n_benches": benches}
    return seconds(lambda: pymineflow.ultimate_pit(whole_values, **options))


def realizations() -> None:
    samples = sungun.composites()
    blocks = ov.block_grid(corner=(0, 0, 0), size=(25, 25, 10), shape=(48, 47, 100))

    def simulate(grid: pv.DataSet) -> pv.DataSet:
        return grid.ore.simulate(samples, sungun.VARIABLES, model=sungun.MODEL)

    simulate(ov.block_grid(corner=(500, 500, 500), size=(25, 25, 10), shape=(2, 2, 2)))  # to compile
    start = time.perf_counter()
    sims = simulate(blocks)
    simulation = time.perf_counter() - start
    for ore_share in (0.4, 0.55):  # of the blocks that pay for their treatment
        sims["NSR_sim"] = 14 * sims["CU_sim"] / np.quantile(sims["CU_sim"], 1 - ore_share)
        start = time.perf_counter()
        pit = sims.ore.block_value("NSR", mining_cost=2.5, processing_cost=14, density=2.6).ore.pit()
        ratio = (time.perf_counter() - start) / simulation
        print(f"100 pits of {pit['in_pit'].mean():.0%} of Sungun's blocks: {ratio:.2f} times their simulation")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the real data sets")
    warnings.simplefilter("ignore", ov.DataWarning)
    bauxite(parser.parse_args().data)
    realizations()
