"""Times the Sungun job by each method, beside the dense floor and the peers."""

import os
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from typing import Any

import numba
import numpy as np
import peers
import pyvista as pv
from exact_distribution import DISCRETIZATION, SIZE
from floor import floor_seconds
from scipy import stats
from sungun import MODEL, REALIZATIONS, VARIABLES, composites, logged_rock_types
from timing import Cost, Row, apart, cost_of, in_turns

import orevista as ov

SHAPE, PART, LEAST = np.array([[48, 47, 100], [10, 10, 6], [2, 2, 2]])
BLOCKS = int(SHAPE.prod())
PAPERS_METHOD = {"method": "sequential", "max_samples": 24}


def rows(turns: int) -> Iterator[Row]:
    simulations = {
        "Sungun, with a given model": partial(apart, grades),
        "Sungun, with every default": partial(apart, grades, model=None),
        'Sungun, `"sequential"` with the paper\'s 24 samples': partial(apart, grades, **PAPERS_METHOD),
        'Sungun, `"sequential"` with its default search': partial(apart, grades, method="sequential"),
        "Sungun, five rock types": partial(apart, rock_types),
    }
    floor = partial(floor_seconds, BLOCKS, len(VARIABLES), int(np.prod(DISCRETIZATION)), REALIZATIONS)
    costs = in_turns({"one thread": partial(apart, grades, threads=1), "floor": floor, **simulations}, turns)
    for job in simulations:
        yield Row.of(job, costs[job], "The dense floor", costs["floor"])
    on_all_threads = [cost.clock for cost in costs["Sungun, with a given model"]]
    yield Row.of("Sungun, with a given model, on one thread", costs["one thread"], "All threads", on_all_threads)


def peer_rows(turns: int) -> Iterator[Row]:
    jobs = {name: partial(apart, of_peer, name) for name in peers.installed()}
    costs = in_turns({"ours": partial(apart, grades, **PAPERS_METHOD), **jobs}, turns)
    ours = [cost.cpu for cost in costs["ours"]]
    for name in jobs:
        job = f"{name}: Sungun, extrapolated from {PART.prod():,} blocks"
        yield Row(job, costs[name], 'Our `"sequential"` with 24 samples', ours)
    if find_spec("boitata"):
        own, theirs = zip(*(apart(variograms) for _ in range(turns)), strict=True)
        yield Row("boitata: Sungun's direct and cross variograms, in two directions", theirs, "Ours", own)


def middle(shape: np.ndarray) -> pv.ImageData:
    return ov.block_grid(corner=(SHAPE - shape) * SIZE / 2, size=SIZE, shape=shape)


def few_of(samples: pv.DataSet) -> pv.DataSet:
    """For a first run, which compiles or loads the kernels and is not timed."""
    return samples.extract_points(np.arange(samples.n_points) % 50 == 0)


def grades(threads: int = 0, **options: Any) -> Cost:
    numba.set_num_threads(threads or numba.get_num_threads())
    samples = composites()
    options = {"model": MODEL} | options
    middle(2 * LEAST).ore.simulate(few_of(samples), VARIABLES, **options)
    return cost_of(lambda: middle(SHAPE).ore.simulate(samples, VARIABLES, **options))


def rock_types() -> Cost:
    samples = composites()
    samples["rock"] = logged_rock_types(np.array(samples.points))
    middle(LEAST).ore.simulate_domains(few_of(samples), "rock")
    return cost_of(lambda: middle(SHAPE).ore.simulate_domains(samples, "rock"))


def of_peer(name: str) -> float:
    """CPU seconds for the whole job, extrapolated from two parts, so that setting up counts once."""
    os.environ["RAYON_NUM_THREADS"] = "1"
    samples = composites()
    xyz = np.array(samples.points, dtype=float)
    scores = np.column_stack([normal_scores(samples[variable]) for variable in VARIABLES])

    def seconds(shape: np.ndarray) -> float:
        job = peers.Job(MODEL, xyz, scores, np.array(middle(shape).origin), shape, REALIZATIONS)
        return getattr(peers, name)(job)[1]

    least, part = seconds(LEAST), seconds(PART)
    return least + (part - least) * (BLOCKS - LEAST.prod()) / (PART.prod() - LEAST.prod())


def normal_scores(values: np.ndarray) -> np.ndarray:
    return stats.norm.ppf(stats.rankdata(values, nan_policy="omit") / (np.isfinite(values).sum() + 1))


def variograms() -> tuple[float, float]:
    """CPU seconds of ours and of boitata's, on the complete samples."""
    os.environ["RAYON_NUM_THREADS"] = "1"
    import boitata

    samples = composites()
    samples = samples.extract_points(np.isfinite(samples["CU"] + samples["MO"]))
    options = {"directions": [(0, 0), (0, -90)], "lag": 20, "lags": 20, "space": "grades", "weights": False}
    few_of(samples).ore.variogram(VARIABLES, **options)
    xyz, columns = np.array(samples.points, dtype=float), [np.array(samples[name]) for name in VARIABLES]
    theirs = cost_of(lambda: boitata.experimental_variograms(xyz, columns, 20.0, 400.0, directions=[(0, 0), (0, 90)]))
    return cost_of(lambda: samples.ore.variogram(VARIABLES, **options)).cpu, theirs.cpu
