"""Times the Sungun job beside the dense floor and the peers, and writes the table of docs/accuracy-and-speed.md."""

import argparse
import multiprocessing
import os
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
import peers
import pyvista as pv
from floor import floor_seconds, peak_gigabytes
from law import SIZE
from scipy import stats
from sungun import MODEL, REALIZATIONS, VARIABLES, composites, logged_rock_types

import orevista as ov

SHAPE, TENTH, PART, LEAST = np.array([[48, 47, 100], [48, 47, 10], [10, 10, 6], [2, 2, 2]])
BLOCKS = int(SHAPE.prod())
PAPERS_SEARCH = {"max_samples": 24}


class Cost(NamedTuple):
    clock: float
    cpu: float
    gigabytes: float


def cost_of(work: Callable[[], Any]) -> Cost:
    clock, cpu = time.perf_counter(), time.process_time()
    work()
    return Cost(time.perf_counter() - clock, time.process_time() - cpu, peak_gigabytes())


def apart(function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """In a process of its own, whose memory is its own too."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments, **options).result()


def corner(shape: np.ndarray) -> np.ndarray:
    return (SHAPE - shape) * SIZE / 2


def ours(method: str, shape: np.ndarray = SHAPE, every: int = 1, threads: int = 0, **options: Any) -> Cost:
    """With one hole in `every`. Compiling happens once after installing, so it is not timed."""
    warnings.simplefilter("ignore", ov.DataWarning)
    numba.set_num_threads(threads or numba.get_num_threads())
    samples = composites()
    samples = samples.extract_points(np.arange(samples.n_points) // 250 % every == 0) if every > 1 else samples

    def simulate(blocks_shape: np.ndarray, data: pv.DataSet) -> None:
        blocks = ov.block_grid(corner=corner(blocks_shape), size=SIZE, shape=blocks_shape)
        blocks.ore.simulate(data, VARIABLES, method=method, **{"model": MODEL} | options)

    simulate(np.array([4, 4, 4]), samples.extract_points(np.arange(samples.n_points) % 50 == 0))
    return cost_of(lambda: simulate(shape, samples))


def rock_types() -> Cost:
    """Five rock types, with every default."""
    warnings.simplefilter("ignore", ov.DataWarning)
    samples = composites()
    samples["rock"] = logged_rock_types(np.array(samples.points))
    few = samples.extract_points(np.arange(samples.n_points) % 50 == 0)
    ov.block_grid(corner=corner(LEAST), size=SIZE, shape=LEAST).ore.simulate_domains(few, "rock")
    blocks = ov.block_grid(corner=corner(SHAPE), size=SIZE, shape=SHAPE)
    return cost_of(lambda: blocks.ore.simulate_domains(samples, "rock"))


def of_peer(name: str) -> float:
    """CPU seconds for the whole job, extrapolated from two parts, so that setting up counts once."""
    os.environ["RAYON_NUM_THREADS"] = "1"
    samples = composites()
    values = np.column_stack(
        [
            stats.norm.ppf(stats.rankdata(samples[own], nan_policy="omit") / (np.isfinite(samples[own]).sum() + 1))
            for own in VARIABLES
        ]
    )
    xyz = np.array(samples.points, dtype=float)
    few, more = (
        getattr(peers, name)(peers.Job(MODEL, xyz, values, corner(own), own, REALIZATIONS))[1] for own in (LEAST, PART)
    )
    return few + (more - few) * (BLOCKS - LEAST.prod()) / (PART.prod() - LEAST.prod())


def variograms() -> tuple[float, float]:
    """CPU seconds of ours and of boitata's, on the complete samples."""
    os.environ["RAYON_NUM_THREADS"] = "1"
    import boitata

    samples = composites()
    samples = samples.extract_points(np.isfinite(samples["CU"] + samples["MO"]))
    options = {"directions": [(0, 0), (0, -90)], "lag": 20, "lags": 20, "space": "grades", "weights": False}
    samples.extract_points(np.arange(500)).ore.variogram(VARIABLES, **options)
    xyz, columns = np.array(samples.points, dtype=float), [np.array(samples[name]) for name in VARIABLES]
    theirs = cost_of(lambda: boitata.experimental_variograms(xyz, columns, 20.0, 400.0, directions=[(0, 0), (0, 90)]))
    return cost_of(lambda: samples.ore.variogram(VARIABLES, **options)).cpu, theirs.cpu


def rows() -> Iterator[tuple[str, str]]:
    turns = [
        (
            floor_seconds(BLOCKS, len(VARIABLES), 50, REALIZATIONS),
            apart(ours, "global", model=None),
            apart(rock_types),
            apart(ours, "sequential", **PAPERS_SEARCH),
            apart(ours, "global"),
        )
        for _ in range(2)
    ]
    floor, defaults, rocks, *best = map(min, zip(*turns, strict=True))  # a shared machine only ever slows a run down
    costs = dict(zip(("sequential", "global"), best, strict=True))
    yield f"The dense floor, on {numba.get_num_threads()} cores", f"{floor:.1f} s"
    labelled = {f'`"{method}"`, with a given model': cost for method, cost in costs.items()}
    for label, cost in {**labelled, "Every default, with the fit and its uncertainty": defaults}.items():
        yield label, f"{cost.clock:.1f} s, {cost.clock / floor:.2f} × the floor, in {cost.gigabytes:.1f} GB"
    yield (
        "Five rock types, with every default",
        f'{rocks.clock:.1f} s, {rocks.clock / costs["global"].clock:.2f} × `"global"`, in {rocks.gigabytes:.1f} GB',
    )
    for name in peers.installed():
        seconds = apart(of_peer, name)
        yield (
            f"{name}, extrapolated from {PART.prod():,} blocks",
            f'{seconds:,.0f} s of CPU, {seconds / costs["sequential"].cpu:.0f} × `"sequential"`',
        )
    if find_spec("boitata"):
        own, theirs = apart(variograms)
        yield (
            "Direct and cross variograms in two directions",
            f"{own:.1f} s of CPU; boitata takes {theirs / own:.1f} × that",
        )
    for method, whole in costs.items():
        yield (
            f'`"{method}"`, two threads against one',
            f"{apart(ours, method, threads=1).clock / whole.clock:.2f} × as fast",
        )
        tenths = {"blocks": {"shape": TENTH}, "samples": {"every": 10}, "realizations": {"realizations": 10}}
        growth = {name: np.divide(whole, apart(ours, method, **options)) for name, options in tenths.items()}
        times, memories = (", ".join(f"{ratios[n]:.1f}" for ratios in growth.values()) for n in (0, 2))
        yield (
            f'`"{method}"`, ten times the blocks, samples, realizations',
            f"{times} × the time; {memories} × the memory",
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--into", type=Path, help="a Markdown page, whose table of this name is replaced")
    page, lines = parser.parse_args().into, ["| The Sungun job | Measured |", "|---|---|"]
    for row in rows():
        lines.append(f"| {' | '.join(row)} |")
        print(lines[-1], flush=True)
    if page:
        before, _, after = page.read_text(encoding="utf-8").partition(lines[0])
        page.write_text(before + "\n".join(lines) + "\n\n" + after.partition("\n\n")[2], encoding="utf-8")
