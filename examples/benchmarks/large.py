"""Streams large jobs of one variable into stores, reads their curves from there, and measures time and memory."""

import argparse
import tempfile
import warnings
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from speed import Cost, apart, cost_of
from sungun import MODEL, composites

import orevista as ov

DEPOSIT = np.array([1200, 1175, 1000])


def job(folder: str, millions: float, workers: int = 0, **options: Any) -> list[Cost]:
    """The costs of simulating Sungun's deposit as so many cubes, of their curves and report. Compiling is not timed."""
    warnings.simplefilter("ignore", ov.DataWarning)
    samples = composites()

    def simulate(count: float, store: Path) -> None:
        shape = np.rint(DEPOSIT * (count / DEPOSIT.prod()) ** (1 / 3)).astype(int)
        blocks = ov.block_grid(corner=(0, 0, 0), size=DEPOSIT / shape, shape=shape)
        blocks.ore.simulate(samples, "CU", model=MODEL, store=store, overwrite=True, **options)

    def curves(store: Path) -> None:
        ov.read_blocks(store).ore.grade_tonnage("CU", cutoffs=np.linspace(0, 4, 20), density=2.6)

    def write_report(store: Path) -> None:
        ov.read_blocks(store).ore.report(samples, Path(folder, "report.html"), density=2.6)

    with ExitStack() as stack:
        if workers:
            from distributed import Client

            options["client"] = stack.enter_context(Client(n_workers=workers, threads_per_worker=1))
        store = Path(folder, "large.zarr")
        simulate(1.1e6, store)
        curves(store)
        steps = [partial(simulate, millions * 1e6), curves, *([] if workers else [write_report])]
        return [cost_of(partial(step, store)) for step in steps]


def report(label: str, costs: list[Cost]) -> float:
    drawing, curves, *reports = costs
    of_report = "".join(f"{cost.clock:.0f} s, in {cost.gigabytes:.1f} GB" for cost in reports)
    figures = f"{drawing.clock:.0f} s | {curves.clock:.1f} s | {curves.gigabytes:.1f} GB | {of_report}"
    print(f"| {label} | {figures} |", flush=True)
    return drawing.clock + curves.clock


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--millions", type=float, nargs="+", default=[10, 100], help="of blocks")
    parser.add_argument("--realizations", type=int, default=2)
    parser.add_argument("--points", type=int, nargs=3, default=[5, 5, 2], help="in a block, along each axis")
    parser.add_argument("--dask", action="store_true", help="time one worker and two, on the first size")
    given = parser.parse_args()
    options = {"realizations": given.realizations, "discretization": given.points}
    sizes = [(given.millions[0], count) for count in (1, 2)] if given.dask else [(size, 0) for size in given.millions]
    print("| Blocks | Simulating | Their curves | Memory | The report, with its checks |\n|---|---|---|---|---|")
    times = []
    for millions, workers in sizes:
        with tempfile.TemporaryDirectory() as folder:
            label = f"{millions:g} million" + (f", on {workers}" if workers else "")
            times.append(report(label, apart(job, folder, millions, workers, **options)))
    print(f"The last took {times[-1] / times[0]:.2f} times as long as the first.")
