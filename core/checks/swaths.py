"""Whether realizations follow the samples from slice to slice, and whether the samples drift unduly."""

import numpy as np
import pandas as pd

from orevista.core.checks.simulated_domain import CheckResult, SimulatedDomain
from orevista.core.storage.lazy_arrays import group_means

_SLICES, _PROBES, _FEWEST = 10, 3000, 10
_WORLD = ("easting", "northing", "elevation")
_TREND = "That is a trend which the model lacks. Split the domain, add a long structure, or krige ordinarily."
_LOCAL = "Look there for blocks far from any sample, and for a trend."


def check_swaths(run: SimulatedDomain) -> CheckResult:
    """Along the grid's three axes, of which the last gives the vertical profile."""
    lattice, count, probes = run.blocks.lattice, len(run.samples), run.some_blocks(_PROBES)
    drawn, tables, trials = run.draw(run.centres[probes]), [], []
    grades, scores, local = run.as_grades(drawn), run.as_scores(drawn[:count]), lattice.nearest_indices(run.samples.xyz)
    for axis in np.flatnonzero(np.ptp(run.blocks.indices, axis=0)):
        layers = run.blocks.indices[:, axis]
        first, width = layers.min(), -(-(np.ptp(layers) + 1) // _SLICES)
        slices = np.unique((layers - first) // width)
        of_blocks, of_samples = ((own - first) // width == slices[:, None] for own in (layers, local[:, axis]))
        slice_of = np.full(len(run.grades[run.variables[0]]), -1)
        slice_of[run.rows] = of_blocks.argmax(axis=0)
        upright = np.isclose(lattice.axes[axis, axis], 1)
        name = _WORLD[axis] if upright else f"distance along the grid's {'xyz'[axis]}"
        positions = (
            upright * lattice.corner[axis]
            + (np.array([layers[own].mean() for own in of_blocks]) + 0.5) * lattice.size[axis]
        )
        where = [f"{name} {position:.7g}" for position in np.round(positions, 1 - int(np.log10(lattice.size[axis])))]
        for k, variable in enumerate(run.variables):
            weights = _shares(of_samples * run.weights(k, nearby=True), _FEWEST)
            means, seen = (
                group_means(run.grades[variable], slice_of, len(slices)),
                weights @ np.nan_to_num(run.samples.values[:, k]),
            )
            by_chance = _shares(of_blocks[:, probes], 1) @ grades[count:, k] - weights @ grades[:count, k]
            trials += run.monte_carlo_test(
                variable,
                "At {where} the blocks' mean is {gap:+.3g} from the samples', and chance allows {tolerance:.3g}.",
                _LOCAL,
                where,
                means.mean(axis=1) - seen,
                by_chance,
            )
            low, high = np.quantile(means, [0.05, 0.95], axis=1)
            table = {
                "variable": variable,
                "axis": name,
                "position": positions,
                "count": np.count_nonzero(np.nan_to_num(weights), axis=1),
                "samples": seen,
            }
            tables.append(pd.DataFrame(table | {"blocks": means.mean(axis=1), "low": low, "high": high}))
        for k, variable in enumerate(run.scores.variables):
            weights = _shares(of_samples * run.scores.measured[:, k] * run.weights(k), _FEWEST)
            trials += run.monte_carlo_test(
                variable,
                "At {where} the samples' Gaussian values average {gap:+.2f}, and the model allows {tolerance:.2f}.",
                _TREND,
                where,
                weights @ np.nan_to_num(run.scores.values[:, k]),
                weights @ scores[:, k],
            )
    return CheckResult(pd.concat(tables).sort_values("variable", kind="stable") if tables else pd.DataFrame(), trials)


def _shares(weights: np.ndarray, fewest: int) -> np.ndarray:
    """Rows that sum to 1, or NaN where too few count."""
    return weights / np.where(np.count_nonzero(weights, axis=1) >= fewest, weights.sum(axis=1), np.nan)[:, None]
