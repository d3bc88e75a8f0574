"""Every estimator, with all its defaults, on seeded ordinary deposits.

Each must give a sound result, or an error that speaks of the user's data. This lists those that do neither.

    python examples/benchmarks/ordinary_deposits.py --deposits 200
"""

import argparse
import re
import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pyvista as pv
from scipy.spatial.distance import cdist

import orevista as ov

METALS = ("CU", "AU", "AG", "MO", "ZN")
METHODS = ("global", "sequential", "turning_bands")
JOINTS = ("lmc", "maf", "pca", "ppmt", "independent")
SIMULATIONS = [(method, joint) for joint in JOINTS for method in METHODS]
SIDE = 120.0
DEPTH = 40.0
REALIZATIONS = 8
ROUNDING = 1e-5  # of float32 realizations, as a share of the highest grade

# The user gave no option, and no model but ours, so an error must not ask for one to be changed.
BLAMES_THE_MODEL = re.compile(r"[Tt]he model|Give a model of|cross sills|Add a structure|singular")


@dataclass(frozen=True)
class Deposit:
    """Samples, and a few panels that cover them."""

    description: str
    samples: pv.PolyData
    metals: list[str]
    panels: pv.ImageData
    smu: tuple[float, float, float]


def make_deposit(seed: int) -> Deposit:
    """A deposit whose layout, continuity, skew, ties, metals and gaps are all drawn from the seed."""
    random = np.random.default_rng(seed)
    layout = random.choice(["flat", "holes", "scattered"], p=[0.35, 0.5, 0.15])
    continuity = random.choice(["nugget", "down the holes", "short", "long", "trend"])
    skew = random.choice([0.2, 0.6, 1.0, 1.8])
    ties = random.choice(["none", "rounded", "detection limit", "zeros"])
    metals = list(METALS[: random.choice([1, 1, 2, 2, 3, 4, 5])])
    has_gaps = len(metals) > 1 and random.random() < 0.4

    xyz, holes = _locations(layout, random)
    grades = _with_ties(np.exp(skew * _scores(xyz, continuity, len(metals), random)), ties, random)
    if has_gaps:
        grades[random.random(len(xyz)) < 0.35, -1] = np.nan
    samples = pv.PolyData(xyz)
    samples["hole"] = holes
    for name, column, unit in zip(metals, grades.T, (1, 0.1, 30, 200, 1), strict=False):
        samples[name] = column * unit

    height = 0 if layout == "flat" else DEPTH / 2
    panels = ov.block_grid(corner=(0, 0, 0), size=(SIDE / 3, SIDE / 3, height), shape=(3, 3, 2 if height else 1))
    description = f"{len(xyz)} samples, {layout}, {continuity}, skew {skew}, ties: {ties}, {len(metals)} metals"
    return Deposit(description + ", gaps" * has_gaps, samples, metals, panels, (SIDE / 6, SIDE / 6, height / 2))


def _locations(layout: str, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The samples' coordinates, and their holes."""
    if layout != "holes":
        count = random.choice([8, 15, 30, 60, 120])
        return random.uniform(0, [SIDE, SIDE, DEPTH * (layout != "flat")], (count, 3)), np.arange(count)
    per_side = random.choice([2, 3, 4])
    per_hole = random.choice([3, 6, 12])
    cells = np.indices((per_side, per_side, per_hole)).reshape(3, -1).T
    holes = cells[:, 0] * per_side + cells[:, 1]
    xyz = (cells + 0.5) * [SIDE / per_side, SIDE / per_side, DEPTH / per_hole]
    xyz[:, :2] += random.choice([0, 4]) * random.normal(size=(per_side**2, 2))[holes]
    return xyz, holes


def _scores(xyz: np.ndarray, continuity: str, metal_count: int, random: np.random.Generator) -> np.ndarray:
    """Correlated standard Gaussian values, (samples, metals)."""
    ranges = {"nugget": 1e-3, "down the holes": (1, 1, 20), "short": 30, "long": 150, "trend": 1000}[continuity]
    nugget = random.choice([0.001, 0.1, 0.4])
    covariance = (1 - nugget) * np.exp(-3 * cdist(xyz / ranges, xyz / ranges)) + nugget * np.eye(len(xyz))
    factors = np.linalg.cholesky(covariance) @ random.normal(size=(len(xyz), metal_count))
    correlations = np.append(1, random.choice([-0.5, 0, 0.5, 0.8, 0.97], metal_count - 1))
    return correlations * factors[:, :1] + np.sqrt(1 - correlations**2) * factors


def _with_ties(grades: np.ndarray, ties: str, random: np.random.Generator) -> np.ndarray:
    limits = np.quantile(grades, random.choice([0.2, 0.5, 0.75]), axis=0)
    if ties == "rounded":
        return np.round(grades * 4) / 4
    if ties == "detection limit":
        return np.where(grades < limits, limits / 2, grades)
    return np.where(grades < limits, 0, grades) if ties == "zeros" else grades


def require_sound(deposit: Deposit, result: Any, suffix: str, bounded: bool) -> None:
    """Grades must be finite, have a mean near the samples', and if `bounded` lie within the samples' range."""
    for name in deposit.metals:
        grades = np.asarray(result[name + suffix])
        assays = deposit.samples[name][~np.isnan(deposit.samples[name])]
        margin = ROUNDING * assays.max()
        assert np.isfinite(grades).all(), f"{name}{suffix} is not finite"
        # The samples are not clustered, so no fair estimate is a whole standard deviation from their mean.
        assert abs(grades.mean() - assays.mean()) <= assays.std() + margin, (
            f"{name}{suffix} has a mean of {grades.mean():.3g}, and the samples {assays.mean():.3g}"
        )
        is_within = assays.min() - margin <= grades.min() and grades.max() <= assays.max() + margin
        assert is_within or not bounded, f"{name}{suffix} leaves the samples' range"


def try_krige(deposit: Deposit) -> None:
    kriged = deposit.panels.ore.krige(deposit.samples, deposit.metals)
    require_sound(deposit, kriged, "_est", bounded=False)
    assert all((kriged[f"{name}_kvar"] >= 0).all() for name in deposit.metals), "a kriging variance is negative"


def try_cross_validate(deposit: Deposit) -> None:
    require_sound(deposit, deposit.samples.ore.cross_validate(deposit.metals), "_est", bounded=False)


def try_change_of_support(deposit: Deposit) -> None:
    model = deposit.samples.ore.fit_model(deposit.metals, space="grades")
    table = deposit.samples.ore.change_of_support(deposit.metals, smu=deposit.smu, model=model)
    assert table["r"].between(0, 1).all(), "r is not between 0 and 1"


def try_uniform_conditioning(deposit: Deposit) -> None:
    panels = deposit.panels.ore.uniform_conditioning(deposit.samples, deposit.metals, smu=deposit.smu)
    require_sound(deposit, panels, "_est", bounded=True)
    assert (np.diff(panels["ore_fraction"].reshape(panels.n_cells, -1)) <= ROUNDING).all(), "ore rises with the cut-off"
    smus = panels.ore.localize(deposit.samples)
    require_sound(deposit, smus, "_luc", bounded=True)
    for name in deposit.metals:
        assert np.isclose(smus[f"{name}_luc"].mean(), panels[f"{name}_est"].mean(), rtol=1e-3), f"{name} is not kept"


def try_impute(deposit: Deposit) -> None:
    imputed = deposit.samples.ore.impute(deposit.metals, realizations=REALIZATIONS)
    require_sound(deposit, imputed, "_sim", bounded=True)


def try_simulate(deposit: Deposit, method: str, joint: str, check: bool) -> None:
    options = {"method": method, "joint": joint, "realizations": REALIZATIONS, "keep_points": 200 * check}
    sims = deposit.panels.ore.simulate(deposit.samples, deposit.metals, **options)
    require_sound(deposit, sims, "_sim", bounded=True)
    if check:
        sims.ore.check(deposit.samples)


def trials(seed: int, every_simulation: bool) -> Iterator[tuple[str, Callable[[Deposit], None]]]:
    """The estimators to try. The default simulation is always among them, and the others take turns."""
    yield "krige", try_krige
    yield "cross_validate", try_cross_validate
    yield "change_of_support", try_change_of_support
    yield "uniform_conditioning", try_uniform_conditioning
    yield "impute", try_impute
    default, *others = SIMULATIONS
    for method, joint in [default, *(others if every_simulation else [others[seed % len(others)]])]:
        check = (method, joint) == default
        yield f"simulate {method} {joint}", partial(try_simulate, method=method, joint=joint, check=check)


def outcome(trial: Callable[[Deposit], None], deposit: Deposit) -> tuple[str, str]:
    """Whether a trial was "sound", "refused" for its data, or "failed", and why."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ov.DataWarning)
        warnings.simplefilter("error", RuntimeWarning)
        try:
            trial(deposit)
        except ov.InputError as error:
            return "failed" if BLAMES_THE_MODEL.search(str(error)) else "refused", str(error)
        except Exception as error:
            return "failed", f"{type(error).__name__}: {error}"
    return "sound", ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--deposits", type=int, default=200)
    parser.add_argument("--first", type=int, default=0, help="the first deposit's seed")
    parser.add_argument("--every-simulation", action="store_true", help="every method and joint on every deposit")
    options = parser.parse_args()

    counts: Counter[str] = Counter()
    for seed in range(options.first, options.first + options.deposits):
        deposit = make_deposit(seed)
        for name, trial in trials(seed, options.every_simulation):
            verdict, reason = outcome(trial, deposit)
            counts[verdict] += 1
            if reason:
                print(f"{verdict}: {name} of deposit {seed} ({deposit.description}): {reason}", flush=True)
    print(dict(counts))
    return int(counts["failed"] > 0)


if __name__ == "__main__":
    sys.exit(main())
