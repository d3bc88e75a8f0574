"""Times a job of the Sungun paper's size against the dense floor, and measures its memory.

The floor is the algebra that the method cannot do without: for each block, one Cholesky
factorization and one matrix product, through SciPy, in one single-threaded process for each core.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numba
import numpy as np
import pyvista as pv
from scipy.linalg import blas, lapack
from threadpoolctl import threadpool_limits

import orevista as ov

VARIABLES = ["CU", "MO"]
HOLES, COMPOSITES, REALIZATIONS = 126, 31_533, 100
POINTS, NEIGHBOURS = 5 * 5 * 2, 24 + 16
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


def floor_per_block(repeats: int) -> float:
    """Seconds for one block's algebra, without the time to restore the matrix."""
    order, drawn = len(VARIABLES) * (NEIGHBOURS + POINTS), len(VARIABLES) * POINTS
    random = np.random.default_rng(0)
    root = random.normal(size=(order, 2 * order))
    matrix, work = np.asfortranarray(root @ root.T), np.empty((order, order), order="F")
    left, right, product = (
        np.asfortranarray(random.normal(size=shape), dtype=np.float32)
        for shape in ((drawn, order), (order, REALIZATIONS), (drawn, REALIZATIONS))
    )
    total = 0.0
    with threadpool_limits(1):
        for _ in range(repeats):
            work[:] = matrix
            start = time.perf_counter()
            lapack.dpotrf(work, lower=True, clean=False, overwrite_a=True)
            blas.sgemm(1.0, left, right, c=product, overwrite_c=True)
            total += time.perf_counter() - start
    return total / repeats


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--benches", type=int, default=100, help="fewer than 100 makes a quick trial")
    benches, cores, samples = parser.parse_args().benches, numba.get_num_threads(), composites()

    def simulate(shape: tuple[int, int, int]) -> pv.DataSet:
        blocks = ov.block_grid(corner=(0, 0, 500 - 5 * shape[2]), size=(25, 25, 10), shape=shape)
        return blocks.ore.simulate(samples, VARIABLES, model=MODEL, realizations=REALIZATIONS)

    simulate((4, 4, 4))  # compiling happens once after installing, so it is not timed
    start = time.perf_counter()
    count = simulate((48, 47, benches)).n_cells
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    with ProcessPoolExecutor(cores, multiprocessing.get_context("spawn")) as pool:
        per_block = np.mean(list(pool.map(floor_per_block, [400 * benches] * cores)))
    floor = per_block * count / cores
    print(f"{count:,} blocks, {COMPOSITES:,} composites, {REALIZATIONS} realizations, {cores} cores")
    print(f"dense floor  {floor:6.1f} s  ({per_block * 1e6:.0f} microseconds a block on each core)")
    print(f"orevista     {seconds:6.1f} s  {seconds / floor:.2f} x the floor, in {peak / 1e9:.2f} GB")


if __name__ == "__main__":
    main()
