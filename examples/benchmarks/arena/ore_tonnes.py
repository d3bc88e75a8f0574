"""How often P10 to P90 holds the true ore tonnes and metal of synthetic deposits whose boundaries are unknown."""

import argparse
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd
from campaign import VARIABLE
from synthetic_deposits import drill, from_centre, gaussian, gaussian_field, grade_scores, hole_nodes, spherical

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


def campaign_scores(deposit: Callable, number: int) -> list[dict]:
    """Whether each interval held, with simulated boundaries and with those of the likeliest rock."""
    random = np.random.default_rng([number, len(deposit.__name__)])
    rocks = deposit(random)
    grades = np.vectorize(MEDIAN_GRADES.get)(rocks) * np.exp(0.4 * grade_scores(random))
    nodes = hole_nodes(SPACINGS[number % len(SPACINGS)], random)
    campaign = drill(grades, nodes)
    campaign.samples["rock"] = rocks[tuple(nodes.T)]
    blocks = campaign.blocks.ore.simulate_domains(campaign.samples, "rock", seed=number)

    rows = []
    for boundaries, is_uncertain in {"simulated": True, "fixed": False}.items():
        sims = blocks.ore.simulate(
            campaign.samples, [VARIABLE], domain="rock", domain_uncertainty=is_uncertain, seed=number
        )
        block_grades = np.column_stack([campaign.truth, sims[f"{VARIABLE}_sim"]])
        is_ore = block_grades >= CUTOFF
        for figure, totals in {"tonnes": is_ore.sum(axis=0), "metal": (is_ore * block_grades).sum(axis=0)}.items():
            truth, simulated = totals[0], totals[1:]
            low, high = np.quantile(simulated, [0.1, 0.9])
            rows.append(
                {
                    "figure": figure,
                    "boundaries": boundaries,
                    "deposit": deposit.__name__,
                    "held": low <= truth <= high,
                    "bias": simulated.mean() / truth - 1,
                }
            )
    return rows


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
    for keys in (["figure", "boundaries", "deposit"], ["figure", "boundaries"]):
        print(scores.groupby(keys)[["held", "bias"]].agg(["mean", "sem"]).round(3).to_string())
