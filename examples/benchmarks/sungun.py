"""A job of the Sungun paper's size, for the benchmarks."""

import numpy as np
import pyvista as pv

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


def logged_rock_types(xyz: np.ndarray) -> np.ndarray:
    """A stock with a skarn around it, cut by dykes, under a cover. All their contacts are wavy."""
    x, y, z = (xyz + 25 * np.sin(np.roll(xyz, 1, axis=1) / 45) + 8 * np.sin(np.roll(xyz, 2, axis=1) / 13)).T
    radius = np.hypot(x - 600, y - 590)
    conditions = [z > 800, (x + 0.4 * z) % 260 < 30, radius < 330, radius < 430]
    return np.select(conditions, ["cover", "dyke", "stock", "skarn"], "host")
