"""Times turning bands at the Los Bronces paper's size, and on a corner of that job against gstlearn, from PyPI."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import pyvista as pv
from floor import peak_gigabytes

import orevista as ov

VARIABLES, SIZE, LINES = ["SIO2", "CR"], (1.5, 1.5, 2.0), 1000
PART, PART_REALIZATIONS = (20, 20, 20), 100
NUGGET = [[0.02, 0.02], [0.02, 0.02]]
# The paper's Eq. 6. Its third cross sill, -0.21, is not valid.
SPHERICALS = [
    ([[0.16, -0.1], [-0.1, 0.12]], (12, 12, 20)),
    ([[0.515, -0.15], [-0.15, 0.53]], (95, 95, 25)),
    ([[0.125, -0.16], [-0.16, 0.21]], (120, 120, 27)),
    ([[0.19, -0.213], [-0.213, 0.24]], (1e6, 1e6, 27)),
]


def composites() -> pv.PolyData:
    """About 10,000, of 3 m. The time does not depend on the values."""
    random = np.random.default_rng(0)
    collars = np.indices((19, 21)).reshape(2, -1).T * 10 + random.uniform(0, 5, (19 * 21, 2))
    samples = pv.PolyData(np.array([(*collar, z) for collar in collars for z in np.arange(1.5, 75, 3)]))
    for name in VARIABLES:
        samples[name] = np.sin(samples.points @ random.normal(size=3) / 20) + 0.1 * random.normal(size=samples.n_points)
    return samples


def ours(samples: pv.PolyData, shape: tuple[int, ...], realizations: int) -> None:
    model = ov.Model(VARIABLES, [ov.Nugget(NUGGET), *(ov.Spherical(*parts) for parts in SPHERICALS)])
    options = {
        "method": "turning_bands",
        "lines": LINES,
        "max_samples": 24,
        "max_per_octant": 3,
        "discretization": (1, 1, 1),
    }
    ov.block_grid(corner=(0, 0, 0), size=SIZE, shape=shape).ore.simulate(
        samples, VARIABLES, model=model, realizations=realizations, **options
    )


def gstlearn(samples: pv.PolyData, shape: tuple[int, ...], realizations: int) -> None:
    import gstlearn as gl

    gl.defineDefaultSpace(gl.ESpaceType.RN, 3)
    data = gl.Db()
    for name, column in zip([*"xyz", *VARIABLES], [*samples.points.T, *map(samples.get_array, VARIABLES)], strict=True):
        data[name] = np.array(column)
    data.setLocators(list("xyz"), gl.ELoc.X)
    data.setLocators(VARIABLES, gl.ELoc.Z)
    model = gl.Model.createFromParam(gl.ECov.NUGGET, sills=np.array(NUGGET))
    for sill, ranges in SPHERICALS:
        model.addCovFromParam(gl.ECov.SPHERICAL, ranges=list(map(float, ranges)), sills=np.array(sill))
    grid = gl.DbGrid.create(nx=list(shape), dx=list(SIZE), x0=[side / 2 for side in SIZE])
    search = gl.NeighMoving.create(nmaxi=24, radius=30.0)
    search.setBallSearch(True)
    if gl.simtub(data, grid, model, search, nbsimu=realizations, nbtuba=LINES):
        raise RuntimeError("gstlearn failed")


def timed(job: Callable[[], None]) -> tuple[float, float]:
    """Seconds on the clock, and of CPU time."""
    clock, cpu = time.perf_counter(), time.process_time()
    job()
    return time.perf_counter() - clock, time.process_time() - cpu


if __name__ == "__main__":
    samples = composites()
    ours(samples, (4, 4, 4), 2)  # compiling happens once after installing, so it is not timed
    clock, cpu = timed(partial(ours, samples, (125, 138, 38), 100))
    print(f"The whole job: {clock:.1f} s, {cpu:.1f} s of CPU time, {peak_gigabytes():.2f} GB")
    near = samples.extract_points((samples.points < np.multiply(PART, SIZE) + 15).all(axis=1))
    (_, own), (_, theirs) = (timed(partial(program, near, PART, PART_REALIZATIONS)) for program in (ours, gstlearn))
    print(f"{np.prod(PART):,} nodes, {near.n_points:,} samples, {PART_REALIZATIONS} realizations, in CPU time:")
    print(f"  orevista {own:.2f} s, gstlearn {theirs:.1f} s, {theirs / own:.0f} times as long")
