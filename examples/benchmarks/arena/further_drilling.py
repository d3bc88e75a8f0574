"""Sets what the spacing study and the ranking of holes promise beside what drilling a known truth gives."""

import argparse
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyvista as pv
import synthetic_deposits
from campaign import VARIABLE, Campaign, as_samples
from real_deposits import read_csv, walker_lake

import orevista as ov

_VOLUMES = {"quarter": 40, "year": 80}  # the sides of squares
_SPARSE_SPACING = 25
_CLOSER_SPACINGS = (8, 12, 18)
_PATTERNS = 12
_NEW_HOLES = 10
_RANDOM_CHOICES = 4


def redrilled(data: Path, variable: str, random: np.random.Generator) -> pd.DataFrame:
    """Half of the 90% interval of the errors of kriging each volume from square patterns, over the mean grade."""
    grades = read_csv(data / "walker_lake" / "exhaustive.csv").sort_values(["Y", "X"])[variable].to_numpy()
    grades = grades.reshape(300, 260).T
    model = walker_lake(data, variable, 6, random).samples.ore.fit_model(VARIABLE, space="grades")
    rows = []
    for spacing in _CLOSER_SPACINGS:
        for _ in range(_PATTERNS):
            x, y = np.meshgrid(*(np.arange(random.integers(spacing), side, spacing) for side in grades.shape))
            samples = as_samples(np.c_[x.ravel() + 0.5, y.ravel() + 0.5, 0 * x.ravel()], grades[x, y].ravel())
            left, bottom = random.integers([20, 60], endpoint=True)
            blocks = ov.block_grid(corner=(left, bottom), size=(10, 10), shape=(24, 24))
            estimates = blocks.ore.krige(samples, VARIABLE, model=model)[f"{VARIABLE}_est"].reshape(24, 24).T
            errors = estimates - _means(grades[left : left + 240, bottom : bottom + 240], 10)
            rows += [
                (spacing, name, error) for name, side in _VOLUMES.items() for error in _means(errors, side // 10).flat
            ]
    errors = pd.DataFrame(rows, columns=["spacing", "volume", "error"]).groupby(["spacing", "volume"])["error"]
    return (errors.quantile(0.95) - errors.quantile(0.05)) / 2 / grades.mean()


def _means(values: np.ndarray, side: int) -> np.ndarray:
    return values.reshape(len(values) // side, side, -1, side).mean(axis=(1, 3))


def spacing_study(data: Path, variable: str, campaigns: int) -> None:
    random = np.random.default_rng(0)
    truth = redrilled(data, variable, random)
    volumes = {name: (side, side) for name, side in _VOLUMES.items()}
    ratios = []
    for _ in range(campaigns):
        campaign = walker_lake(data, variable, _SPARSE_SPACING, random)
        study = campaign.blocks.ore.spacing_study(
            campaign.samples, VARIABLE, spacings=_CLOSER_SPACINGS, volumes=volumes
        )
        ratios.append(study.set_index(["spacing", "volume"])["precision"] / truth)
    ratios = pd.concat(ratios, axis=1)
    table = ratios.quantile([0.1, 0.5, 0.9], axis=1).T.set_axis(["P10", "median", "P90"], axis=1)
    print(f"Walker Lake's {variable}: the predicted precision over the real one, in {campaigns} campaigns")
    print(table.assign(real=truth).round(2))
    print(f"{(np.abs(np.log(ratios)) < np.log(1.3)).mean(axis=None):.0%} are within a factor of 1.3")


def _errors_after_drilling(deposit: str, random: np.random.Generator) -> list[float]:
    """The absolute relative errors of a target's metal: today, with the holes ranked first, and with some at random."""
    grades = synthetic_deposits.DEPOSITS[deposit](random)
    nodes = synthetic_deposits.hole_nodes(75, random)
    today = synthetic_deposits.drill(grades, nodes)
    centres = today.blocks.cell_centers().points[:, :2]
    is_target = np.linalg.norm(centres - centres.mean(axis=0) - random.uniform(-50, 50, 2), axis=1) < 100
    today.blocks["target"] = is_target.astype(int)

    candidates = synthetic_deposits.hole_nodes(30, random).reshape(-1, grades.shape[2], 3)
    tops = synthetic_deposits.drill(grades, candidates[:, -1]).samples.points + np.array([0, 0, 2.5])
    collars = pd.DataFrame(tops, columns=list("xyz")).assign(hole=range(len(tops)), depth=tops[:, 2])
    planned = ov.read_drillholes(collar=collars)
    ranking = today.blocks.ore.rank_holes(today.samples, VARIABLE, planned=planned, within="target", count=_NEW_HOLES)
    model = today.samples.ore.fit_model(VARIABLE, space="grades")

    def error_with(chosen: np.ndarray) -> float:
        campaign = synthetic_deposits.drill(grades, np.vstack([nodes, *candidates[chosen]]))
        return abs(_relative_error(campaign, is_target, model))

    def at_random(among: np.ndarray) -> float:
        return np.mean([error_with(random.choice(among, _NEW_HOLES, replace=False)) for _ in range(_RANDOM_CHOICES)])

    in_target = np.flatnonzero(today.blocks["target"][today.blocks.find_closest_cell(tops)])
    ranked = error_with(ranking["hole"].astype(int).to_numpy())
    return [error_with(in_target[:0]), ranked, at_random(np.arange(len(tops))), at_random(in_target)]


def _relative_error(campaign: Campaign, is_target: np.ndarray, model: ov.Model) -> float:
    target: pv.DataSet = campaign.blocks.extract_cells(is_target)
    estimates = target.ore.krige(campaign.samples, VARIABLE, model=model)[f"{VARIABLE}_est"]
    return np.nanmean(estimates) / campaign.truth[is_target].mean() - 1


def ranking_of_holes(deposits: int) -> None:
    kinds = list(synthetic_deposits.DEPOSITS)
    errors = pd.DataFrame(
        [_errors_after_drilling(kinds[n % len(kinds)], np.random.default_rng(n)) for n in range(deposits)],
        columns=["today", "ranked", "at random", "at random in the target"],
    )
    print(f"The mean absolute error of the target's metal, in {deposits} deposits, with {_NEW_HOLES} more holes")
    for name, column in errors.items():
        gaps = column - errors["ranked"]
        evidence = "" if name == "ranked" else f", {gaps.mean() / gaps.sem():.1f} standard errors above the ranked"
        print(f"  {name}: {column.mean():.1%}{evidence}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of the real data sets")
    parser.add_argument("--campaigns", type=int, default=20)
    parser.add_argument("--deposits", type=int, default=180)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", ov.DataWarning)
    for name in "VU" if arguments.campaigns else "":
        spacing_study(arguments.data, name, arguments.campaigns)
    if arguments.deposits:
        ranking_of_holes(arguments.deposits)
