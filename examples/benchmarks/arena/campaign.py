"""One drilling campaign into a deposit whose truth is known."""

from dataclasses import dataclass

import numpy as np
import pyvista as pv

VARIABLE = "grade"


@dataclass(frozen=True)
class Campaign:
    """The samples that were drilled, the blocks to simulate, and the true grade of each block."""

    samples: pv.PolyData
    blocks: pv.DataSet
    truth: np.ndarray
    at_points: bool = False  # the blocks stand for samples that were left out, so they have one point each


def as_samples(xyz: np.ndarray, grades: np.ndarray, holes: np.ndarray | None = None) -> pv.PolyData:
    samples = pv.PolyData(np.asarray(xyz, dtype=float))
    samples[VARIABLE] = np.asarray(grades, dtype=float)
    if holes is not None:
        samples["hole"] = np.asarray(holes)
    return samples


def jittered_pattern(low: np.ndarray, high: np.ndarray, spacing: float, random: np.random.Generator) -> np.ndarray:
    """Collars (n, 2) on a square pattern with a random origin, each moved by up to a quarter of the spacing."""
    origin = low - spacing * random.uniform(size=2)
    counts = np.ceil((high - origin) / spacing).astype(int) + 1
    collars = origin + spacing * np.indices(counts).reshape(2, -1).T
    collars += spacing * random.uniform(-0.25, 0.25, collars.shape)
    return collars[((collars >= low) & (collars < high)).all(axis=1)]
