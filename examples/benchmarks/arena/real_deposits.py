"""Campaigns into real data: sparse patterns where the sampling is dense, and else some of the holes."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from campaign import Campaign, as_samples, jittered_pattern
from scipy.spatial import cKDTree

import orevista as ov

_MIN_HOLES_IN_BLOCK = 3  # at Windarling, for their mean to stand for the block's grade
_MAX_LEFT_OUT = 600  # composites that are scored

read_csv = cache(pd.read_csv)


def walker_lake(data: Path, variable: str, spacing: float, random: np.random.Generator) -> Campaign:
    """Blocks of 10 m, whose truth is the mean of 100 nodes."""
    nodes = read_csv(data / "walker_lake" / "exhaustive.csv").sort_values(["Y", "X"])
    grades = nodes[variable].to_numpy().reshape(300, 260)
    columns, rows = jittered_pattern(np.zeros(2), np.array([260, 300]), spacing, random).astype(int).T
    samples = as_samples(np.column_stack([columns + 0.5, rows + 0.5, 0 * rows]), grades[rows, columns])
    truth = grades.reshape(30, 10, 26, 10).mean(axis=(1, 3)).ravel()
    return Campaign(samples, ov.block_grid(corner=(0, 0), size=(10, 10), shape=(26, 30)), truth)


def windarling(data: Path, variable: str, spacing: float, random: np.random.Generator) -> Campaign:
    """Blocks of 8 m, whose truth is the mean of the blast holes in them. The campaign takes some of those holes."""
    size = 8.0
    holes = read_csv(data / "windarling" / "windarling.csv")
    xy = holes[["Easting", "Northing"]].to_numpy()
    grades = holes[variable].to_numpy()
    low = xy.min(axis=0)
    indices = ((xy - low) // size).astype(int)
    shape = indices.max(axis=0) + 1
    cells = indices @ [1, shape[0]]
    counts = np.bincount(cells)
    scored = np.flatnonzero(counts >= _MIN_HOLES_IN_BLOCK)
    pattern = jittered_pattern(low, xy.max(axis=0), spacing, random)
    pattern = pattern[np.isin(((pattern - low) // size) @ [1, shape[0]], scored)]
    candidates = np.flatnonzero(np.isin(cells, scored))
    drilled = np.unique(candidates[cKDTree(xy[candidates]).query(pattern)[1]])
    blocks = ov.block_grid(corner=low, size=(size, size), shape=shape).extract_cells(scored)
    samples = as_samples(np.column_stack([xy[drilled], np.zeros(len(drilled))]), grades[drilled])
    return Campaign(samples, blocks, np.bincount(cells, grades)[scored] / counts[scored])


def babbitt(data: Path, variable: str, holes: float, random: np.random.Generator) -> Campaign:
    return _leave_holes_out(_babbitt_composites(data), variable, int(holes), 10.0, random)


def wolfpass(data: Path, variable: str, holes: float, random: np.random.Generator) -> Campaign:
    return _leave_holes_out(_wolfpass_composites(data), variable, int(holes), 4.0, random)


def oil_sands(data: Path, variable: str, holes: float, random: np.random.Generator) -> Campaign:
    return _leave_holes_out(_oil_sands_samples(data), variable, int(holes), 1.0, random)


def jura(data: Path, variable: str, holes: float, random: np.random.Generator) -> Campaign:
    sites = pd.concat([read_csv(data / "jura" / f"{name}.csv") for name in ("prediction", "validation")])
    sites = sites.assign(x=1000 * sites["Xloc"], y=1000 * sites["Yloc"], z=0.0, hole=np.arange(len(sites)))
    return _leave_holes_out(sites, variable, int(holes), 2.0, random)


def _leave_holes_out(
    composites: pd.DataFrame, variable: str, count: int, cell_size: float, random: np.random.Generator
) -> Campaign:
    """Drill `count` holes. Each scored composite of the others is the centre of a small cell, to the nearest."""
    composites = composites.dropna(subset=variable)
    is_drilled = composites["hole"].isin(random.choice(composites["hole"].unique(), count, replace=False))
    drilled = composites[is_drilled]
    samples = as_samples(drilled[["x", "y", "z"]].to_numpy(), drilled[variable], drilled["hole"].astype(str))

    left_out = composites[~is_drilled]
    left_out = left_out.iloc[:: len(left_out) // _MAX_LEFT_OUT + 1]
    is_flat = not composites["z"].any()
    # The odd shift keeps centres off the samples, which would then fix their grades.
    centres = (np.floor(left_out[["x", "y", "z"]] / cell_size) + 0.4999) * cell_size * [1, 1, not is_flat]
    centres = centres.assign(truth=left_out[variable].to_numpy()).drop_duplicates(["x", "y", "z"])
    blocks = ov.read_blocks(centres, size=(cell_size, cell_size, 0 if is_flat else cell_size), azimuth=0)
    return Campaign(samples, blocks, np.array(blocks["truth"]), at_points=True)


@cache
def _babbitt_composites(data: Path) -> pd.DataFrame:
    files = {name: data / "babbitt" / f"{name}_BABBITT.csv" for name in ("collar", "survey", "assay")}
    return _as_table(ov.read_drillholes(**files).ore.composite(length=30), ["CU", "NI"])


@cache
def _wolfpass_composites(data: Path) -> pd.DataFrame:
    folder = data / "wolfpass"
    holes = ov.read_drillholes(
        collar=folder / "Wolfpass_collar.csv",
        survey=folder / "Wolfpass_survey.csv",
        assay=folder / "Wolfpass_WP_assay.csv",
        negatives="missing",
    )
    return _as_table(holes.ore.composite(length=10), ["CU_pct", "AU_gpt"])


@cache
def _oil_sands_samples(data: Path) -> pd.DataFrame:
    names = ["hole", "x", "y", "z", "Bitumen", "Fines", "Chlorides", "Facies"]
    return pd.read_csv(data / "oilsands" / "oilsands.dat", sep=r"\s+", skiprows=10, names=names, na_values=[-9])


def _as_table(composites: object, variables: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(np.array(composites.points), columns=["x", "y", "z"])
    return table.assign(**{name: np.array(composites[name]) for name in ["hole", *variables]})
