"""Sets the ways of joining variables side by side, against holes that they did not see.

The data are one bench of the Windarling iron mine (C. Ward, 2015, Edith Cowan University; CC BY-SA 4.0), as the
R package gmGeostats distributes them, written to windarling.csv. Each realization is drawn at points on a 2 m
grid, and judged at the point nearest to each hole.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyvista as pv
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from scipy.stats import rankdata

import orevista as ov

VARIABLES = ["Fe", "SiO2", "Al2O3", "LOI", "P", "Mn"]
MAJORS = VARIABLES[:4]
AS_OXIDES = np.array([1.43, 1, 1, 1, 2.29, 1.29])
TOTAL = 1
CONSTRAINT = (
    " + ".join(f"{factor:g} {name}" for factor, name in zip(AS_OXIDES, VARIABLES, strict=True)) + f" <= {TOTAL}"
)
RUNS = {
    "independent": {"joint": "independent"},
    "LMC": {"joint": "lmc"},
    "MAF": {"joint": "maf"},
    "PPMT": {"joint": "ppmt"},
    "PPMT, MAF": {"joint": "ppmt", "then_maf": True},
    "PPMT, constraint": {"joint": "ppmt", "constraints": CONSTRAINT},
}


def correlations(values: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    covariance = np.cov(values.T, aweights=weights)
    return covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))


def rank_correlations(values: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
    weights, ranks = np.ones(len(values)) if weights is None else weights, rankdata(values, "dense", axis=0) - 1
    totals = [np.bincount(column, weights) for column in ranks.T]
    shares = [(np.cumsum(own) - own / 2)[column] for own, column in zip(totals, ranks.T, strict=True)]
    return correlations(np.column_stack(shares), weights)


def gaps(values: np.ndarray, truth: np.ndarray, weights: np.ndarray | None = None) -> dict[str, float]:
    """The worst over the variables or their couples, and the energy distance between the ranks in the truth."""
    weights = np.ones(len(values)) if weights is None else weights
    some = np.random.default_rng(0).permutation(len(values))[:4000]
    here, there = (
        np.column_stack([np.searchsorted(np.sort(t), v) / len(t) for t, v in zip(truth.T, own.T, strict=True)])
        for own in (values[some], truth)
    )
    shares = weights[some] / weights[some].sum()
    energy = (
        2 * shares @ cdist(here, there).mean(axis=1) - shares @ cdist(here, here) @ shares - cdist(there, there).mean()
    )
    return {
        "mean (sd)": np.abs(
            (np.average(values, axis=0, weights=weights) - truth.mean(axis=0)) / truth.std(axis=0)
        ).max(),
        "variance ratio, low": (ratios := np.cov(values.T, aweights=weights).diagonal() / truth.var(axis=0)).min(),
        "high": ratios.max(),
        "correlation": np.abs(correlations(values, weights) - correlations(truth)).max(),
        "rank correlation": np.abs(rank_correlations(values, weights) - rank_correlations(truth)).max(),
        "energy x 1000": 1000 * energy,
        "broken %": 100 * np.average(values @ AS_OXIDES > TOTAL, weights=weights),
    }


def compare(path: Path, realizations: int = 50, runs: dict[str, dict] = RUNS) -> pd.DataFrame:
    holes = pd.read_csv(path).query("West == 1")
    used, left_out = holes[holes["Sample.West"] == 1], holes[holes["Sample.West"] == 0]
    samples = ov.read_samples(used)
    known, truth, weights = (
        used[VARIABLES].to_numpy(),
        left_out[VARIABLES].to_numpy(),
        samples.ore.decluster("Fe")["Fe_weight"],
    )
    grid = ov.read_samples(holes).ore.grid_around(size=(2, 2, 0))
    centres = grid.cell_centers().points[:, :2]
    covered = cKDTree(used[["Easting", "Northing"]]).query(centres)[0] < 5
    at_holes = cKDTree(centres).query(left_out[["Easting", "Northing"]])[1]
    rows = {"the subsample": gaps(known, truth, weights)}
    for name, options in runs.items():
        sims = grid.ore.simulate(samples, VARIABLES, discretization=(1, 1, 1), realizations=realizations, **options)
        points = np.stack([sims[f"{variable}_sim"] for variable in VARIABLES], axis=-1).astype(float)
        over_the_area = rank_correlations(points[covered].reshape(-1, len(VARIABLES)))
        rows[name] = gaps(points[at_holes].reshape(-1, len(VARIABLES)), truth) | {
            "broken %": 100 * np.mean(points @ AS_OXIDES > TOTAL),
            "rank correlation, to the subsample": np.abs(over_the_area - rank_correlations(known, weights)).max(),
        }
    return pd.DataFrame(rows).T


def imputed_coverage(samples: pv.DataSet, name: str, variables: list[str]) -> dict[int, float]:
    """Remove a third of one variable's values at random. How often does each imputed interval hold them, in %?"""
    samples = samples.copy()
    removed = np.random.default_rng(0).permutation(samples.n_points)[: samples.n_points // 3]
    truth = samples[name][removed].copy()
    samples[name][removed] = np.nan
    drawn = samples.ore.impute(variables, realizations=1000)[f"{name}_sim"][removed]
    held = {}
    for percent in (50, 80, 90):
        low, high = np.percentile(drawn, [50 - percent / 2, 50 + percent / 2], axis=1)
        held[percent] = 100 * np.mean((low <= truth) & (truth <= high))
    return held


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with windarling.csv")
    warnings.simplefilter("ignore", ov.DataWarning)
    path = parser.parse_args().data / "windarling.csv"
    print(compare(path).round(3).to_string())
    holes = ov.read_samples(path)
    coverage = pd.DataFrame({name: imputed_coverage(holes, name, MAJORS) for name in MAJORS})
    print(coverage.rename_axis("imputed interval, %").round(1).to_string())
