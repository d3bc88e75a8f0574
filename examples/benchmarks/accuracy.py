"""Measures the default settings against Walker Lake's known truth, and against the exact conditional law.

The Walker Lake data are Isaaks and Srivastava's (1989), as the R package gstat distributes them:
`walker` written to sample.csv, and `walker.exh` to exhaustive.csv, each with the columns X, Y and V.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
import pyvista as pv

import orevista as ov


def walker_lake(folder: Path) -> None:
    exhaustive = pd.read_csv(folder / "exhaustive.csv").sort_values(["Y", "X"])
    truth = exhaustive["V"].to_numpy().reshape(30, 10, 26, 10).mean(axis=(1, 3)).ravel()
    blocks = ov.block_grid(corner=(0.5, 0.5), size=(10, 10), shape=(26, 30))
    sims = blocks.ore.simulate(ov.read_samples(folder / "sample.csv"), ["V"]).ore.summarize()
    held = (sims["V_p05"] <= truth) & (truth <= sims["V_p95"])
    print(f"Walker Lake: the 90% intervals hold {held.mean():.1%} of the true blocks")
    print(f"  mean {sims['V_mean'].mean():.1f}, true {truth.mean():.1f}")
    for share in (0.25, 0.5, 0.75, 0.9):
        ore = np.mean(sims["V_sim"] >= np.quantile(truth, share))
        print(f"  ore fraction {ore:.3f}, true {1 - share:.2f}")


def walker_lake_recovered(folder: Path) -> None:
    exhaustive = pd.read_csv(folder / "exhaustive.csv").sort_values(["Y", "X"])
    truth, cutoffs = exhaustive["V"].to_numpy().reshape(30, 10, 26, 10).mean(axis=(1, 3)), np.arange(0, 601, 50)
    samples, smus = (
        ov.read_samples(folder / "sample.csv"),
        ov.block_grid(corner=(0.5, 0.5), size=(10, 10), shape=(26, 30)),
    )
    panels = ov.block_grid(corner=(0.5, 0.5), size=(20, 30), shape=(13, 10))
    panels = panels.ore.uniform_conditioning(samples, ["V", "U"], smu=(10, 10), cutoffs=cutoffs)
    grades = {
        "LMUC": panels.ore.localize(samples)["V_luc"],
        "ordinary cokriging": smus.ore.krige(samples, ["V", "U"])["V_est"],
    }
    true = np.mean(truth.ravel() >= cutoffs[:, None], axis=1)
    print(f"UC: the ore fraction is out by up to {np.abs(panels['ore_fraction'].mean(axis=0) - true).max():.3f}")
    for name, values in grades.items():
        gap = np.abs(np.mean(values >= cutoffs[:, None], axis=1) - true).max()
        print(f"  {name}: out by up to {gap:.3f}, deviation {values.std():.0f} against the true {truth.std():.0f}")


def exact_law() -> None:
    """Sungun's first variable, on 8 x 8 x 10 blocks among nine holes of 2 m composites."""
    model = ov.Model("A", [ov.Nugget(0.001), ov.Exponential(0.643, (10, 10, 30)), ov.Spherical(0.356, (300, 300, 500))])
    random, size, discretization = np.random.default_rng(0), np.array([25, 25, 10]), np.array([5, 5, 2])
    collars = np.indices((3, 3)).reshape(2, -1).T * 100 + random.uniform(-20, 20, (9, 2))
    xyz = np.array([(*collar, z) for collar in collars for z in np.arange(-49.0, 150, 2)])
    blocks = ov.block_grid(corner=(0, 0, 0), size=size, shape=(8, 8, 10))
    centres = blocks.cell_centers().points
    points = ((np.indices(discretization).reshape(3, -1).T + 0.5) / discretization - 0.5) * size

    def mean_covariance(lags: np.ndarray, spread: np.ndarray) -> np.ndarray:
        return sum(model.covariance(lags + step)[..., 0, 0] for step in spread) / len(spread)

    between = model.covariance(xyz[:, None] - xyz)[..., 0, 0]
    across = mean_covariance(centres - xyz[:, None], points)
    offsets, offset_of = np.unique((centres[:, None] - centres).reshape(-1, 3), axis=0, return_inverse=True)
    prior = mean_covariance(offsets, (points[:, None] - points).reshape(-1, 3))[offset_of].reshape(len(centres), -1)
    values, weights = np.linalg.cholesky(between) @ random.normal(size=len(xyz)), np.linalg.solve(between, across)
    mean, covariance = weights.T @ values, prior - weights.T @ across

    samples = pv.PolyData(xyz)
    samples["A"] = values
    draws = blocks.ore.simulate(samples, "A", model=model, transform="none", realizations=20_000)["A_sim"]
    errors = (draws.mean(axis=1) - mean) / np.sqrt(covariance.diagonal())
    print(f"Exact law: block means are off by {np.sqrt(np.mean(errors**2)):.2f} standard deviations (rms)")
    print(f"  block variance {draws.var(axis=1).mean() / covariance.diagonal().mean():.2f} x the exact")
    print(f"  variance of the whole volume {draws.mean(axis=0).var() / covariance.mean():.2f} x the exact")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("walker_lake", type=Path, help="the folder with sample.csv and exhaustive.csv")
    walker_lake(folder := parser.parse_args().walker_lake)
    walker_lake_recovered(folder)
    exact_law()
