"""Measures the default settings against Walker Lake's known truth.

The Walker Lake data are Isaaks and Srivastava's (1989), as the R package gstat distributes them:
`walker` written to sample.csv, and `walker.exh` to exhaustive.csv, each with the columns X, Y and V.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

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


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("walker_lake", type=Path, help="the folder with sample.csv and exhaustive.csv")
    walker_lake(folder := parser.parse_args().walker_lake)
    walker_lake_recovered(folder)
