"""Times dbmafsim at the Yandi paper's size against its dense floor, which is five systems of one variable a block."""

import time

import numpy as np
import pyvista as pv
from floor import floor_seconds

import orevista as ov

VARIABLES, POINTS, REALIZATIONS = ["FE", "P", "SIO2", "AL2O3", "LOI"], (4, 4, 4), 20
FACTOR_MODELS = [
    ov.Model("factor", [ov.Nugget(0.15), ov.Spherical(0.45, (70, 70, 8)), ov.Spherical(0.4, (reach, reach, 30))])
    for reach in (680, 500, 380, 250, 160)
]


def composites() -> pv.PolyData:
    """About the paper's 6,759, of 2 m, on a 50 m pattern. The time does not depend on the grades."""
    random = np.random.default_rng(0)
    collars = np.indices((29, 11)).reshape(2, -1).T * 50 + random.uniform(-8, 8, (29 * 11, 2))
    samples = pv.PolyData(np.array([(*collar, z) for collar in collars for z in np.arange(1.0, 42, 2)]))
    trends = np.sin(samples.points @ random.normal(size=(3, 5)) / 100)
    scores = (trends + random.normal(size=trends.shape)) @ (np.eye(5) + 0.3 * random.normal(size=(5, 5)))
    for name, column in zip(VARIABLES, scores.T, strict=True):
        samples[name] = np.exp(0.3 * column)
    return samples


def seconds(shape: tuple[int, int, int], models: list[ov.Model] | None) -> float:
    blocks, samples = ov.block_grid(corner=(0, 0, 0), size=(25, 25, 2), shape=shape), composites()
    start = time.perf_counter()
    dbmafsim = {
        "method": "sequential",
        "max_samples": 24,
        "joint": "maf",
        "maf_lag": (110, 155),
        "maf_vertical_bandwidth": 2,
    }
    blocks.ore.simulate(
        samples, VARIABLES, factor_models=models, discretization=POINTS, realizations=REALIZATIONS, **dbmafsim
    )
    return time.perf_counter() - start


if __name__ == "__main__":
    seconds((4, 4, 4), FACTOR_MODELS)  # compiling happens once after installing, so it is not timed
    # The two take turns, since a shared machine's speed drifts.
    turns = [
        (
            seconds((57, 34, 21), FACTOR_MODELS),
            floor_seconds(40_698 * len(VARIABLES), 1, int(np.prod(POINTS)), REALIZATIONS),
        )
        for _ in range(5)
    ]
    (ours, floor), ratios = np.median(turns, axis=0), np.divide(*np.transpose(turns))
    print(f"dense floor {floor:.1f} s")
    print(f"dbmafsim    {ours:.1f} s, {np.median(ratios):.2f} x the floor ({ratios.min():.2f} to {ratios.max():.2f})")
    print(f"            {seconds((57, 34, 21), None):.1f} s with fitting the five models")
