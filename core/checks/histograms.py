"""Whether realizations have the histograms and the correlations of the declustered samples."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from orevista.core.checks.simulated_domain import CheckResult, SimulatedDomain
from orevista.core.description.statistics import correlation, isotopic_pairs, quantiles, rank_correlation
from orevista.core.storage.lazy_arrays import reduce_realizations
from orevista.core.transforms.normal_scores import NormalScores

NO_POINTS = "No simulated points were kept, so only means and models were compared. Simulate with keep_points=2000."

_PROBES, _FEWEST, _SHOWN = 2000, 10, 1500
_SHARES, _TRIED = np.linspace(0.01, 0.99, 50), np.array([0.1, 0.25, 0.5, 0.75, 0.9])
_CHANCE = ", and chance allows {tolerance:.%s}."


def check_histograms(run: SimulatedDomain) -> CheckResult:
    """Quantiles of the samples among the blocks, against those of the kept points."""
    count, some = len(run.samples), run.some_blocks(_PROBES)
    drawn, tables, trials = (
        run.as_grades(run.draw(run.points[:_PROBES] if len(run.points) else run.centres[some])),
        [],
        [],
    )
    for k, name in enumerate(run.variables):
        values, weights = np.nan_to_num(run.samples.values[:, k]), run.weights(k)
        if name in run.transforms:
            target = run.transforms[name].back(ndtri((np.arange(20_000) + 0.5) / 20_000)).mean()
            own = _like_the_transform(run, k)
            equal = run.samples.measured[:, k] / run.samples.measured[:, k].sum()
            trials += run.monte_carlo_test(
                name,
                "The histogram that was simulated has a mean {gap:+.3g} from the declustered samples'" + _CHANCE % "3g",
                "Leave weights to its default, which declusters, or check those that you gave.",
                [""],
                target - own,
                (equal - weights) @ drawn[:count, k],
            )
        weights = run.weights(k, nearby=True)
        if np.count_nonzero(weights) < _FEWEST:
            continue
        advice = "Check the declustering and the tails, and keep the blocks to the ground that the samples stand for."
        mean = reduce_realizations(run.grades[name], np.mean, dtype=float)[run.rows].mean()
        trials += run.monte_carlo_test(
            name,
            "The blocks' mean is {gap:+.3g} from that of the samples among them" + _CHANCE % "3g",
            advice,
            [""],
            mean - weights @ values,
            drawn[count:, k].mean(axis=0) - weights @ drawn[:count, k],
        )
        if not len(run.points):
            continue
        levels, points = quantiles(values[weights > 0], weights[weights > 0], _TRIED), run.point_grades[:, k]
        levels = levels.astype(np.float32)[:, None, None]
        gaps = (points <= levels).mean(axis=(1, 2)) - (values.astype(np.float32) <= levels[:, 0]) @ weights
        by_chance = (drawn[count:, k] <= levels).mean(axis=1) - weights @ (drawn[:count, k] <= levels)
        trials += run.monte_carlo_test(
            name,
            "The share of the points up to {where} is {gap:+.1%} from the samples'" + _CHANCE % "1%",
            advice,
            [f"{level:.3g}" for level in levels.ravel()],
            gaps,
            by_chance,
        )
        low, middle, high = np.quantile(np.quantile(points, _SHARES, axis=0), [0.05, 0.5, 0.95], axis=1)
        table = {
            "variable": name,
            "share": _SHARES,
            "samples": quantiles(values[weights > 0], weights[weights > 0], _SHARES),
        }
        tables.append(pd.DataFrame(table | {"points": middle, "low": low, "high": high}))
    return CheckResult(pd.concat(tables) if tables else pd.DataFrame(), trials, [NO_POINTS] * (not len(run.points)))


def check_correlations(run: SimulatedDomain) -> CheckResult:
    """The samples against the model, and the kept points against the samples."""
    count, trials = len(run.samples), []
    drawn = run.draw(run.points[:_PROBES])
    advice = 'Simulate them together, with joint="lmc" or "ppmt", and check the cross sills.'
    for k, m, rows, weights in isotopic_pairs(run.scores) if run.factors is None else ():
        by_chance = correlation(drawn[rows, k], drawn[rows, m], weights)
        gap = correlation(run.scores.values[rows, k], run.scores.values[rows, m], weights) - by_chance.mean()
        trials += run.monte_carlo_test(
            f"{run.scores.variables[k]} × {run.scores.variables[m]}",
            "The correlation of the samples' Gaussian values is {gap:+.2f} from the model's" + _CHANCE % "2f",
            advice,
            [""],
            gap,
            by_chance - by_chance.mean(),
        )
    grades, nearby = run.as_grades(drawn), run.samples.take(run.among_blocks)
    for k, m, rows, weights in isotopic_pairs(nearby) if len(run.points) > _FEWEST else ():
        even, points, own = (
            np.ones(len(grades) - count),
            run.point_grades[:_PROBES, :, :20],
            grades[:count][run.among_blocks][rows],
        )
        gap = rank_correlation(points[:, k], points[:, m], even).mean() - rank_correlation(
            nearby.values[rows, k], nearby.values[rows, m], weights
        )
        by_chance = rank_correlation(grades[count:, k], grades[count:, m], even) - rank_correlation(
            own[:, k], own[:, m], weights
        )
        trials += run.monte_carlo_test(
            f"{run.variables[k]} × {run.variables[m]}",
            "The points' rank correlation is {gap:+.2f} from the samples'" + _CHANCE % "2f",
            advice,
            [""],
            gap,
            by_chance,
        )
    tables = [
        pd.DataFrame(
            {
                "source": source,
                "first": run.variables[k],
                "second": run.variables[m],
                "x": values[:: len(values) // _SHOWN + 1, k],
                "y": values[:: len(values) // _SHOWN + 1, m],
            }
        )
        for k, m, rows, _ in isotopic_pairs(run.samples)
        for source, values in (("samples", run.samples.values[rows]), ("points", run.point_grades[..., 0]))
    ]
    return CheckResult(pd.concat(tables) if tables else pd.DataFrame(), trials, [NO_POINTS] * (not len(run.points)))


def _like_the_transform(run: SimulatedDomain, k: int) -> float:
    """The declustered mean, through the same kind of table as the simulation's, whose small bias then cancels."""
    return float(NormalScores.fit(*run.samples.sorted_values(k)).back(ndtri((np.arange(20_000) + 0.5) / 20_000)).mean())
