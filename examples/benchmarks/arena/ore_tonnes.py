"""How often P10 to P90 holds the true ore tonnes and metal of synthetic deposits whose boundaries are unknown.

In the "undiluted" truth a block is wholly of the rock at its centre. In the "diluted" one it is the mean of its rocks.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import pyvista as pv
from campaign import VARIABLE
from synthetic_deposits import (
    at_block_centres,
    block_means,
    drill,
    from_centre,
    gaussian,
    gaussian_field,
    grade_scores,
    hole_nodes,
    spherical,
)

import orevista as ov

CUTOFF = 0.5
SPACINGS = (40, 55, 75)
MEDIAN_GRADES = {"ore": 1.0, "waste": 0.1, "cover": 0.02}


def stock(random: np.random.Generator) -> np.ndarray:
    """A rough, upright body under an uneven cover."""
    x, y, z = from_centre()
    radius = np.hypot(x / 0.8, y / 0.6) + 0.25 * gaussian_field(random, gaussian, 110, 110, 70)
    is_cover = z > 0.6 + 0.2 * gaussian_field(random, gaussian, 150, 150, 400)
    return np.select([is_cover, radius < 1], ["cover", "ore"], "waste")


def dipping_bed(random: np.random.Generator) -> np.ndarray:
    """A folded bed that swells and pinches."""
    x, _, z = from_centre()
    height = z - 0.4 * x + 0.2 * gaussian_field(random, gaussian, 160, 160, 400)
    half_thickness = 0.35 + 0.15 * gaussian_field(random, spherical, 140, 140, 400)
    return np.select([height > half_thickness, height > -half_thickness], ["cover", "ore"], "waste")


def pods(random: np.random.Generator) -> np.ndarray:
    """Lenses with ragged edges."""
    field = 0.9 * gaussian_field(random, gaussian, 130, 90, 40) + 0.44 * gaussian_field(random, spherical, 60, 60, 25)
    return np.where(field > 0.4, "ore", "waste")


def campaign_scores(deposit: Callable, number: int) -> Iterator[dict]:
    """Whether each interval held, for each way of simulating and each truth."""
    random = np.random.default_rng([number, len(deposit.__name__)])
    rocks = deposit(random)
    medians = np.vectorize(MEDIAN_GRADES.get)(rocks)
    factors = np.exp(0.4 * grade_scores(random))
    nodes = hole_nodes(SPACINGS[number % len(SPACINGS)], random)
    campaign = drill(medians * factors, nodes)
    campaign.samples["rock"] = rocks[tuple(nodes.T)]
    truths = {"undiluted": at_block_centres(medians, random) * block_means(factors), "diluted": campaign.truth}

    def simulate(blocks: pv.DataSet, **options: Any) -> pv.DataSet:
        blocks = blocks.ore.simulate_domains(campaign.samples, "rock", seed=number)
        return blocks.ore.simulate(campaign.samples, [VARIABLE], domain="rock", seed=number, **options)

    grid = campaign.blocks
    small = ov.block_grid(
        corner=grid.origin, size=np.divide(grid.spacing, 2), shape=2 * np.subtract(grid.dimensions, 1)
    )
    runs = {
        "simulated boundaries": simulate(grid),
        "fixed boundaries": simulate(grid, domain_uncertainty=False),
        "small blocks, reblocked": simulate(small, discretization=(3, 3, 1)).ore.reblock(size=grid.spacing),
    }
    for (run, sims), (truth, true_grades) in product(runs.items(), truths.items()):
        grades = np.column_stack([true_grades, sims[f"{VARIABLE}_sim"]])
        is_ore = grades >= CUTOFF
        for figure, totals in {"tonnes": is_ore.sum(axis=0), "metal": (is_ore * grades).sum(axis=0)}.items():
            low, high = np.quantile(totals[1:], [0.1, 0.9])
            keys = {"truth": truth, "run": run, "figure": figure, "deposit": deposit.__name__}
            yield keys | {"held": low <= totals[0] <= high, "bias": totals[1:].mean() / totals[0] - 1}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--campaigns", type=int, default=30, help="into each kind of deposit")
    parser.add_argument("--first", type=int, default=0, help="the number of the first campaign")
    options = parser.parse_args()
    warnings.simplefilter("ignore", ov.DataWarning)
    numbers = range(options.first, options.first + options.campaigns)
    scores = pd.DataFrame(
        row for deposit in (stock, dipping_bed, pods) for number in numbers for row in campaign_scores(deposit, number)
    )
    for keys in (["truth", "run", "figure", "deposit"], ["truth", "run", "figure"]):
        print(scores.groupby(keys)[["held", "bias"]].agg(["mean", "sem"]).round(3).to_string())
