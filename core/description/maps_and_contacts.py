"""How grades change with direction, and across the contacts of domains."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from orevista.core.data.samples import Samples
from orevista.core.geometry.spacing import close_spacing, round_to_two_digits
from orevista.core.safeguards.errors import InputError
from orevista.core.variography.pairs import thinned

PLANES = {"plan": (0, 1, 2), "east-west": (0, 2, 1), "north-south": (1, 2, 0)}

_MOST_PAIRS = 3e6


def variogram_map(samples: Samples, plane: str, lag: float | None, lags: int) -> pd.DataFrame:
    """Of one variable, in square cells of lag, from the pairs within half a lag of the plane."""
    axes, samples = list(PLANES[plane]), samples.select(samples.variables)
    lag = lag or round_to_two_digits(float(np.ptp(samples.xyz, axis=0)[axes[:2]].max()) / 3 / lags) or 1.0
    samples = thinned(samples, cKDTree(samples.local_xyz), lag * lags, _MOST_PAIRS * lags / 2, 0)
    cells = samples.local_xyz[:, axes] / lag
    first, second = cKDTree(cells / [lags + 0.499, lags + 0.499, 0.5]).query_pairs(1, p=np.inf, output_type="ndarray").T
    steps, halves = (
        np.rint(cells[second, :2] - cells[first, :2]),
        (samples.values[first, 0] - samples.values[second, 0]) ** 2 / 2,
    )
    pairs = pd.DataFrame(np.vstack([steps, -steps]) * lag + 0.0, columns=["across", "up"]).assign(
        gamma=np.tile(halves, 2)
    )
    return pairs.groupby(["across", "up"])["gamma"].agg(pairs="size", gamma="mean").reset_index()


def contact_profiles(samples: Samples, step: float | None, steps: int) -> pd.DataFrame:
    """Mean grades by the distance to the nearest sample of another domain, which is negative in the first one."""
    rows, step = samples.domain_rows(), step or round_to_two_digits(close_spacing(samples.local_xyz))
    trees, tables = {domain: cKDTree(samples.xyz[own]) for domain, own in rows.items()}, []
    for first, second in combinations(rows, 2):
        both = np.append(rows[first], rows[second])
        gaps = np.append(
            -trees[second].query(samples.xyz[rows[first]])[0], trees[first].query(samples.xyz[rows[second]])[0]
        )
        classes = np.maximum(np.rint(np.abs(gaps) / step), 1)
        for name, values in zip(samples.variables, samples.values[both].T, strict=True):
            near = pd.DataFrame({"distance": np.copysign(classes * step, gaps), "grade": values})[
                classes <= steps
            ].dropna()
            profile = near.groupby("distance")["grade"].agg(["count", "mean", "sem"]).reset_index()
            tables.append(profile.rename(columns={"sem": "error"}).assign(first=first, second=second, variable=name))
    if not any(map(len, tables)):
        raise InputError(f"No two domains have samples within {step * steps:g} of each other. Give a longer step.")
    return pd.concat(tables, ignore_index=True)
