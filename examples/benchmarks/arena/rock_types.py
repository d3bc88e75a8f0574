"""Scores simulated rock types on real deposits, beside nearest neighbour, inverse distance and boitata."""

import argparse
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import peer_boitata
import pyvista as pv
from scipy.spatial import cKDTree

import orevista as ov

NEIGHBOURS = 16  # of inverse distance, which does worse with all the samples
FOLDS = 5


class Trial(NamedTuple):
    """Logged points, and others whose rock type is to be predicted. Both have the columns x, y, z and rock."""

    known: pd.DataFrame
    unknown: pd.DataFrame
    cell: float  # the size of the cells that stand for the unknown points


def jura(data: Path) -> Iterator[Trial]:
    known, unknown = (
        pd.read_csv(data / "jura" / name).eval("x = 1000 * Xloc\ny = 1000 * Yloc\nz = 0\nrock = Rock")
        for name in ("prediction.csv", "grid.csv")
    )
    yield Trial(known, unknown, 50)


def wolfpass(data: Path) -> Iterator[Trial]:
    files = {name: data / "wolfpass" / f"Wolfpass_{name}.csv" for name in ("collar", "survey", "WP_lith", "WP_assay")}
    holes = ov.read_drillholes(
        collar=files["collar"],
        survey=files["survey"],
        assay=files["WP_assay"],
        intervals=[files["WP_lith"]],
        negatives="missing",
    )
    composites = holes.ore.composite(length=4)
    table = pd.DataFrame(np.array(composites.points), columns=list("xyz"))
    table = table.assign(rock=composites["grouped_lith"], hole=composites["hole"]).query("rock != ''")
    folds = pd.factorize(table["hole"])[0] % FOLDS
    for fold in range(FOLDS):
        yield Trial(table[folds != fold], table[folds == fold], 2)


def sparse_wolfpass(data: Path) -> Iterator[Trial]:
    """From every eighth composite, since boitata's plurigaussian does not finish with them all."""
    for trial in wolfpass(data):
        yield trial._replace(known=trial.known.iloc[::8])


def windarling(data: Path) -> Iterator[Trial]:
    holes = pd.read_csv(data / "windarling" / "windarling.csv").eval(
        "x = Easting\ny = Northing\nz = 0\nrock = Lithotype"
    )
    for seed in range(3):
        known = holes.sample(300, random_state=seed)
        yield Trial(known, holes.drop(known.index), 0.5)


def coordinates(table: pd.DataFrame) -> np.ndarray:
    return table[["x", "y", "z"]].to_numpy(dtype=float)


def inverse_distance(trial: Trial, count: int = NEIGHBOURS) -> pd.DataFrame:
    distances, rows = cKDTree(coordinates(trial.known)).query(coordinates(trial.unknown), k=np.arange(1, count + 1))
    weights = 1 / np.maximum(distances, 1e-9) ** 2
    indicators = pd.get_dummies(trial.known["rock"])
    shares = np.einsum("nk,nkc->nc", weights / weights.sum(axis=1, keepdims=True), indicators.to_numpy(float)[rows])
    return pd.DataFrame(shares, columns=indicators.columns)


def ours(trial: Trial) -> pd.DataFrame:
    samples = pv.PolyData(coordinates(trial.known))
    for name in {"rock", "hole"} & set(trial.known):
        samples[name] = trial.known[name].to_numpy(dtype=str)
    height = trial.cell if trial.known["z"].any() else 0
    cells, cell_of = np.unique(np.round(coordinates(trial.unknown) / trial.cell), axis=0, return_inverse=True)
    centres = pd.DataFrame(cells * trial.cell, columns=list("xyz")).assign(number=np.arange(len(cells)))
    blocks = ov.read_blocks(centres, size=(trial.cell, trial.cell, height), azimuth=0)
    blocks = blocks.ore.simulate_domains(samples, "rock")
    rows = np.argsort(blocks["number"])[cell_of.ravel()]
    return pd.DataFrame({rock: blocks[f"rock_p_{rock}"][rows] for rock in trial.known["rock"].unique()})


def boitata(trial: Trial, method: str) -> pd.DataFrame:
    codes, labels = pd.factorize(trial.known["rock"])
    shares = peer_boitata.rock_type_probabilities(method, coordinates(trial.known), codes, coordinates(trial.unknown))
    return pd.DataFrame(shares, columns=labels)


CONTENDERS: dict[str, Callable[[Trial], pd.DataFrame]] = {
    "orevista": ours,
    "nearest neighbour": lambda trial: inverse_distance(trial, 1),
    "inverse distance": inverse_distance,
    "inverse distance, all samples": lambda trial: inverse_distance(trial, len(trial.known)),
}
if find_spec("boitata"):
    CONTENDERS |= {f"boitata's {method}": partial(boitata, method=method) for method in ("plurigaussian", "indicators")}


def score(trials: list[Trial], contender: Callable[[Trial], pd.DataFrame]) -> dict[str, float]:
    """The Brier score, and the worst gap between a tenth of the probabilities and how often they came true."""
    start = time.perf_counter()
    predicted = pd.concat([contender(trial) for trial in trials], ignore_index=True)
    seconds = time.perf_counter() - start
    truth = pd.get_dummies(pd.concat([trial.unknown["rock"] for trial in trials], ignore_index=True), dtype=float)
    predicted, truth = (table.fillna(0) for table in predicted.align(truth))
    pairs = pd.DataFrame({"predicted": predicted.to_numpy().ravel(), "true": truth.to_numpy().ravel()})
    bins = pairs.groupby(np.minimum(10 * pairs["predicted"] + 1e-9, 9).astype(int)).mean()
    return {
        "Brier": ((predicted - truth) ** 2).sum(axis=1).mean(),
        "right": (predicted.idxmax(axis=1) == truth.idxmax(axis=1)).mean(),
        "worst calibration": (bins["true"] - bins["predicted"]).abs().max(),
        "seconds": seconds,
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the real data sets")
    parser.add_argument("--without", nargs="*", default=[], choices=list(CONTENDERS), help="contenders to leave out")
    options = parser.parse_args()
    contenders = {name: contender for name, contender in CONTENDERS.items() if name not in options.without}
    warnings.simplefilter("ignore", ov.DataWarning)
    for deposit in (jura, wolfpass, sparse_wolfpass, windarling):
        trials = list(deposit(options.data))
        names = [name for name in contenders if (deposit, name) != (wolfpass, "boitata's plurigaussian")]
        scores = pd.DataFrame({name: score(trials, contenders[name]) for name in names}).T
        print(deposit.__name__, scores.infer_objects().round(3).to_string(), sep="\n", flush=True)
