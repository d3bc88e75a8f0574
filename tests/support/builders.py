"""Small inputs that many tests share."""

import numpy as np
import pandas as pd
import pyvista as pv

import orevista as ov
from support import oracle

UTM = np.array([615850.0, 5846925.27, 0.0])


def cloud(xyz, **arrays):
    """Samples at the points `xyz`, with the given point arrays."""
    samples = pv.PolyData(np.array(xyz, dtype=float))
    for name, values in arrays.items():
        samples.point_data[name] = np.asarray(values)
    return samples


def model_of(variables, structures):
    """The product's model, from the oracle's tuples."""
    return ov.Model(variables, [getattr(ov, shape.title())(*parameters) for shape, *parameters in structures])


def deposit(count=150, seed=0, shift=(0, 0, 0)):
    """Two related, skewed grades in a box of 100 x 100 x 40."""
    random = np.random.default_rng(seed)
    xyz = np.round(random.uniform(0, [100, 100, 40], (count, 3)), 2)
    smooth = np.sin(xyz[:, 0] / 15) + np.cos(xyz[:, 1] / 20)
    copper = np.exp(0.5 * smooth + 0.3 * random.normal(size=count))
    gold = np.exp(0.4 * smooth + 0.4 * random.normal(size=count))
    return cloud(xyz + shift, CU=np.round(copper, 2), AU=np.round(gold, 2))


def grid(shift=(0, 0, 0), **options):
    """Blocks that fill the box of `deposit`."""
    return ov.block_grid(**{"corner": shift, "size": (20, 20, 10), "shape": (5, 5, 4)} | options)


MODEL = ov.Model(["CU", "AU"], [ov.Nugget([[0.2, 0.05], [0.05, 0.3]]), ov.Spherical([[0.8, 0.6], [0.6, 0.7]], 60)])


def one_hole(assays, survey=((0, 0, -90),), collar=(0, 0, 100), columns=("CU",), **options):
    """A database of one drill hole. `assays` are rows (from, to, ...) and `survey` rows (depth, azimuth, dip)."""
    return ov.read_drillholes(
        collar=pd.DataFrame([("A", *collar)], columns=["hole", "x", "y", "z"]),
        survey=pd.DataFrame([("A", *row) for row in survey], columns=["hole", "depth", "azimuth", "dip"]),
        assay=pd.DataFrame([("A", *row) for row in assays], columns=["hole", "from", "to", *columns]),
        **options,
    )


def centroids():
    """The centres of the blocks of `grid`, as a table."""
    return pd.DataFrame(grid().cell_centers().points, columns=list("xyz"))


def oxides(count=150):
    """Samples close to the limits CUS <= CUT and 1.43 FE + SIO2 + CUT <= 100, with some zeros."""
    base = deposit(count)
    random = np.random.default_rng(1)
    silica = 8 * base["CU"]
    total_copper = base["AU"]
    soluble_copper = total_copper * np.clip(random.normal(0.7, 0.4, count), 0, 1)
    iron = (100 - silica - total_copper - random.exponential(0.3, count)) / 1.43
    return cloud(base.points, FE=iron, SIO2=silica, CUT=total_copper, CUS=soluble_copper)


def gaussian_samples(structures, count=1200, seed=0):
    """Two Gaussian variables, A and B, drawn by the oracle at random points of a square of side 150."""
    xyz = np.random.default_rng(seed).uniform(0, [150, 150, 0], (count, 3))
    values = oracle.draw(structures, xyz, seed)
    return cloud(xyz, A=values[:, 0], B=values[:, 1])


def lognormal_realizations(**options):
    """The blocks of `grid`, with seven realizations of CU and AU that are pure noise."""
    blocks = grid(**options)
    random = np.random.default_rng(0)
    for name in ("CU_sim", "AU_sim"):
        blocks.cell_data[name] = random.lognormal(size=(blocks.n_cells, 7)).astype(np.float32)
    return blocks
