"""Times drill holes from their files to composites against pandas.read_csv, and a Datamine model against Parquet."""

import tempfile
import timeit
import tracemalloc
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import orevista as ov


def write_database(rows: int, folder: Path) -> dict[str, Path]:
    """Holes of 200 assays and 8 stations."""
    random, names = np.random.default_rng(0), np.array([f"DH{n:05}" for n in range(rows // 200)])
    tops, count = np.tile(np.arange(200) * 1.5, len(names)), len(names)
    grades = {name: random.lognormal(size=rows).round(3) for name in ("CU", "AU", "MO")}
    tables = {
        "collar": {"hole": names} | {axis: random.uniform(0, 5000, count).round(2) for axis in "xyz"},
        "survey": {"hole": names.repeat(8), "depth": np.tile(np.arange(8) * 40, count)}
        | {name: random.normal(mean, 2, 8 * count).round(1) for name, mean in (("azimuth", 90), ("dip", -60))},
        "assay": {"hole": names.repeat(200), "from": tops, "to": tops + 1.5} | grades,
    }
    return {name: ov.write_table(pd.DataFrame(table), folder / f"{name}.csv") for name, table in tables.items()}


def seconds(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, number=1, repeat=3))


def measure(rows: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        files = write_database(rows, Path(folder))
        jobs = (
            lambda: ov.read_drillholes(**files).ore.composite(length=6),
            lambda: list(map(pd.read_csv, files.values())),
        )
        # The two take turns, since a shared machine's speed drifts. The first turn also imports.
        ours, floor = np.transpose([[timeit.timeit(job, number=1) for job in jobs] for _ in range(8)][1:])
        tracemalloc.start()
        ov.read_drillholes(**files).ore.composite(length=6)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    low, median, high = np.quantile(ours / floor, [0, 0.5, 1])
    ratio = f"{median:.1f} x pandas.read_csv ({low:.1f} to {high:.1f})"
    print(f"{rows:9,} rows: {np.median(ours):.2f} s, {ratio}, in {peak / 1e6:.0f} MB")


def measure_datamine() -> None:
    """A million cells with three grades and a rock type, which must come back as they went."""
    random = np.random.default_rng(0)
    blocks = ov.block_grid(corner=(615850, 5846925, 0), size=(10, 10, 5), shape=(100, 100, 100))
    for name in ("CU", "AU", "MO"):
        blocks[name] = random.lognormal(size=blocks.n_cells)
    blocks["ROCK"] = random.choice(["oxide", "transition", "fresh"], blocks.n_cells)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*cannot hold the settings")
        datamine, parquet = (Path(folder, name) for name in ("model.dm", "model.parquet"))
        blocks.ore.write(datamine)
        blocks.ore.write(parquet)
        back = ov.read_blocks(datamine)
        assert back.bounds == blocks.bounds
        assert all((back[name] == blocks[name]).all() for name in blocks.cell_data)
        ours, floor = seconds(lambda: ov.read_blocks(datamine)), seconds(lambda: ov.read_blocks(parquet))
    print(f"{blocks.n_cells:9,} cells from Datamine: {ours:.2f} s, {ours / floor:.2f} x the same from Parquet")


if __name__ == "__main__":
    measure(100_000)
    measure(1_000_000)
    measure_datamine()
