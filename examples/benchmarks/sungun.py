"""Times a job of the Sungun paper's size against the dense floor, and measures its memory."""

import argparse
import time
import tracemalloc

import numba
import numpy as np
import pyvista as pv
from floor import floor_seconds, peak_gigabytes

import orevista as ov

VARIABLES = ["CU", "MO"]
HOLES, COMPOSITES, REALIZATIONS = 126, 31_533, 100
MODEL = ov.Model(
    VARIABLES,
    [
        ov.Nugget([[0.001, 0.001], [0.001, 0.007]]),
        ov.Exponential([[0.643, 0.241], [0.241, 0.588]], ranges=(10, 10, 30)),
        ov.Spherical([[0.356, 0.302], [0.302, 0.403]], ranges=(300, 300, 500)),
    ],
    space="gaussian",
)


def composites() -> pv.PolyData:
    """Synthetic 2 m composites on a 100 m pattern, with a fifth of CU and a twentieth of MO missing."""
    random = np.random.default_rng(0)
    hole = np.arange(COMPOSITES) * HOLES // COMPOSITES
    depth = 2.0 * (np.arange(COMPOSITES) - np.searchsorted(hole, hole))
    row, column = np.divmod(np.arange(HOLES), 12)
    collars = np.column_stack([100 * column, 107 * row, np.zeros(HOLES)])
    collars += random.uniform([10, 10, 505], [90, 95, 1000], (HOLES, 3))
    lean = np.radians(20) * (np.arange(HOLES) % 7 == 0) * np.exp(2j * np.pi * random.uniform(size=HOLES))
    directions = np.column_stack([lean.real, lean.imag, -np.sqrt(1 - np.abs(lean) ** 2)])
    samples = pv.PolyData(collars[hole] + depth[:, None] * directions[hole])
    # The time does not depend on the grades, so any skewed ones will do.
    trend, gaps = np.sin(samples.points / 150).sum(axis=1) / 3, random.uniform(size=COMPOSITES).repeat(10)[:COMPOSITES]
    for name, missing in zip(VARIABLES, (gaps < 0.2, gaps > 0.95), strict=True):
        samples[name] = np.where(missing, np.nan, np.exp(trend + 0.6 * random.normal(size=COMPOSITES)))
    return samples


def risk(sims: pv.DataSet) -> None:
    sims.ore.grade_tonnage("CU", cutoffs=np.linspace(0, 4, 50), density=2.6)
    sims.ore.summarize()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--benches", type=int, default=100, help="fewer than 100 makes a quick trial")
    benches, cores, samples = parser.parse_args().benches, numba.get_num_threads(), composites()

    def simulate(shape: tuple[int, int, int]) -> pv.DataSet:
        blocks = ov.block_grid(corner=(0, 0, 500 - 5 * shape[2]), size=(25, 25, 10), shape=shape)
        return blocks.ore.simulate(samples, VARIABLES, model=MODEL, realizations=REALIZATIONS)

    risk(simulate((4, 4, 4)))  # compiling happens once after installing, so it is not timed
    start = time.perf_counter()
    sims = simulate((48, 47, benches))
    seconds = time.perf_counter() - start
    start, count = time.perf_counter(), sims.n_cells
    risk(sims)
    risk_seconds = time.perf_counter() - start
    tracemalloc.start()
    risk(sims)
    extra = tracemalloc.get_traced_memory()[1] / sims["CU_sim"].nbytes / len(VARIABLES)
    tracemalloc.stop()
    peak, floor = peak_gigabytes(), floor_seconds(count, len(VARIABLES), 5 * 5 * 2, REALIZATIONS)
    print(f"{count:,} blocks, {COMPOSITES:,} composites, {REALIZATIONS} realizations, {cores} cores")
    print(f"dense floor  {floor:6.1f} s  ({floor * cores / count * 1e6:.0f} microseconds a block on each core)")
    print(f"orevista     {seconds:6.1f} s  {seconds / floor:.2f} x the floor, in {peak:.2f} GB")
    print(f"curves and summary {risk_seconds / seconds:.3f} of that time, and {extra:.2f} of the realizations' memory")


if __name__ == "__main__":
    main()
