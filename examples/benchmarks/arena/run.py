"""Drills sparse campaigns into known truths, simulates each, and scores how often the intervals hold."""

import argparse
import multiprocessing
import os
import time
import warnings
import zlib
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import real_deposits as real
from contenders import CONTENDERS
from scoring import score
from synthetic_deposits import synthetic


class Case(NamedTuple):
    """A deposit and its variable. Campaigns take turns among the `densities`: spacings, or numbers of holes."""

    drill: Callable
    variable: str
    densities: tuple[float, ...]
    held_back: bool = False  # from the tuning of the priors

    @property
    def name(self) -> str:
        return f"{self.drill.__name__.replace('_', ' ')}: {self.variable}"


CASES = [
    Case(real.walker_lake, "V", (20, 28, 40)),
    Case(real.walker_lake, "U", (20, 28, 40)),
    *(Case(real.windarling, name, (12, 16, 22)) for name in ("SiO2", "Fe", "P")),
    Case(real.babbitt, "CU", (30, 60, 100)),
    Case(real.jura, "Cd", (50, 100, 150)),
    *(Case(real.windarling, name, (12, 16, 22), held_back=True) for name in ("Al2O3", "LOI", "Mn")),
    *(Case(real.wolfpass, name, (15, 25, 35), held_back=True) for name in ("CU_pct", "AU_gpt")),
    Case(real.oil_sands, "Bitumen", (25, 50, 80), held_back=True),
    *(Case(real.jura, name, (50, 100, 150), held_back=True) for name in ("Ni", "Cu")),
    *(Case(synthetic, name, (45, 60, 80)) for name in ("lognormal", "trend", "short structure", "waste holes")),
    *(Case(synthetic, name, (45, 60, 80), held_back=True) for name in ("heavy tail", "connected")),
]
COLUMNS = ["block 90", "quarter 80", "year 50", "year 80", "year 90", "year ore 80", "year metal 80", "year bias"]
CRPS_COLUMNS = ["block CRPS", "quarter CRPS", "year CRPS", "year ore CRPS", "year metal CRPS"]


def play(data: Path, contender: str, case: Case, number: int) -> dict[str, object]:
    """The scores of one campaign, which is the same for every contender."""
    warnings.simplefilter("ignore")
    density = case.densities[number % len(case.densities)]
    campaign = case.drill(data, case.variable, density, np.random.default_rng([zlib.crc32(case.name.encode()), number]))
    start = time.process_time()
    realizations = CONTENDERS[contender](campaign, number)
    seconds = time.process_time() - start
    scores = score(realizations, campaign.truth, np.array(campaign.blocks.cell_centers().points))
    kind = "synthetic" if case.drill is synthetic else "real"
    return {"case": case.name, "kind": kind, "number": number, "density": density, "seconds": seconds, **scores}


def summary(scores: pd.DataFrame, baseline: pd.DataFrame | None) -> pd.DataFrame:
    """Per cent by case, and pooled. With a baseline, CRPS is in per cent of that in the same campaigns."""
    by_case = scores.groupby(["kind", "case"], sort=False)
    table = 100 * by_case[COLUMNS + CRPS_COLUMNS].mean()
    if baseline is not None:
        same = baseline.merge(scores[["case", "number"]]).groupby(["kind", "case"], sort=False)
        table[CRPS_COLUMNS] /= same[CRPS_COLUMNS].mean()
    table["seconds"] = by_case["seconds"].mean()
    errors = 100 * by_case["year 80"].sem()
    for kind, rows in table.groupby("kind"):
        error = np.linalg.norm(errors[kind]) / len(rows)
        table.loc[(kind, f"pooled (year 80 ± {error:.1f})"), :] = rows.mean()
    return table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the real data sets")
    parser.add_argument("--contender", choices=CONTENDERS, default="defaults")
    parser.add_argument("--campaigns", type=int, default=24, help="for each case")
    parser.add_argument("--first", type=int, default=200, help="the first campaign; earlier ones served for tuning")
    parser.add_argument("--cases", nargs="*", default=[""], help="only those whose names hold one of these words")
    parser.add_argument("--tuning", action="store_true", help="leave out the cases that are held back")
    parser.add_argument("--save", type=Path, help="a CSV file for every campaign's scores")
    parser.add_argument("--against", type=Path, help="such a file, of another contender or release")
    options = parser.parse_args()

    cases = [case for case in CASES if any(word in case.name for word in options.cases)]
    cases = [case for case in cases if not (options.tuning and case.held_back)]
    games = [(case, options.first + n) for case in cases for n in range(options.campaigns)]
    os.environ |= {"NUMBA_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "TQDM_DISABLE": "1"}
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("spawn")) as pool:
        scores = pd.DataFrame(pool.map(partial(play, options.data, options.contender), *zip(*games, strict=True)))
    if options.save:
        scores.to_csv(options.save, index=False)
    baseline = pd.read_csv(options.against) if options.against else None
    print(summary(scores, baseline).droplevel("kind").round(1).to_string())


if __name__ == "__main__":
    main()
