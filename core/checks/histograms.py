"""Whether realizations reproduce the histograms and the correlations of the declustered samples."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from orevista.core.checks.simulated_domain import BAND_QUANTILES, CheckResult, SimulatedDomain
from orevista.core.checks.verdicts import Criterion, MonteCarloTest
from orevista.core.description.weighted_statistics import correlation, isotopic_pairs, quantiles, rank_correlation
from orevista.core.transforms.normal_scores import NormalScores

_MAX_NULL_POINTS = 2000  # kept points, or else block centres, at which the null draws are made
_MIN_COUNT = 10  # of samples or points, for their statistics to be tested
_MAX_RANKED_REALIZATIONS = 20  # ranking is slow, and the mean of this many is steady enough
_MAX_SCATTER_POINTS = 1500
_INTEGRATION_POINTS = 20_000  # quantiles over which the mean of a transform's distribution is taken
_PLOTTED_PROBABILITIES = np.linspace(0.01, 0.99, 50)
_TESTED_PROBABILITIES = np.array([0.1, 0.25, 0.5, 0.75, 0.9])

_NO_POINTS = "Where a domain has few or no simulated points, they were not checked. Raise keep_points to have them."

_CORRELATION_MEANING = "The grade of one metal in ore that is selected on the other is then wrong."
_CORRELATION_ADVICE = 'Simulate the variables jointly, with joint="lmc" or "ppmt", and check the cross sills.'

_TARGET_MEAN = Criterion(
    "The mean of the histogram that was simulated differs from the declustered mean by {discrepancy:+.1%}.",
    material=0.05,
    meaning="Up to {metal:+.1%} of all the metal rests on that.",
    advice="Leave weights to its default, which declusters, or check those that you gave.",
)
_PROPORTION = Criterion(
    "The share of the simulated points above {where} differs from the samples' by {discrepancy:+.1%}.",
    material=0.1,
    meaning="At that cut-off, the share of all the rock that counts as ore is off by about {metal:+.1%}.",
    advice="Check the declustering and the tails, and keep the blocks to the drilled ground.",
)
_MODEL_CORRELATION = Criterion(
    "The correlation of the samples' Gaussian values differs from the model's by {discrepancy:+.2f}.",
    0.2,
    _CORRELATION_MEANING,
    _CORRELATION_ADVICE,
    size="{size:.2f}",
)
_RANK_CORRELATION = _MODEL_CORRELATION._replace(
    sentence="The rank correlation of the simulated points differs from the samples' by {discrepancy:+.2f}."
)


def check_histograms(simulation: SimulatedDomain) -> CheckResult:
    """Test the target histogram against the declustered samples, and the kept points against those among them."""
    has_points = len(simulation.points) > 0
    if has_points:
        locations = simulation.points[:_MAX_NULL_POINTS]
    else:
        locations = simulation.blocks.centres_at(simulation.random_blocks(_MAX_NULL_POINTS))
    null_grades = simulation.back_transform(simulation.null_draws(locations))
    sample_count = len(simulation.samples)
    tables = []
    tests = []
    for k, name in enumerate(simulation.variables):
        null_samples = null_grades[:sample_count, k]
        null_points = null_grades[sample_count:, k]
        if name in simulation.transforms:
            tests += _test_target_mean(simulation, k, null_samples)
        weights = simulation.weights_in_blocks(k)
        if np.count_nonzero(weights) < _MIN_COUNT:
            continue
        if has_points:
            tests += _test_proportions(simulation, k, weights, null_samples, null_points)
            tables.append(_quantile_table(simulation, k, weights))
    return CheckResult(pd.concat(tables) if tables else pd.DataFrame(), tests, [] if has_points else [_NO_POINTS])


def check_correlations(simulation: SimulatedDomain) -> CheckResult:
    """Test the samples' correlations against the model's, and the kept points' against the samples'."""
    draws = simulation.null_draws(simulation.points[:_MAX_NULL_POINTS])
    tests = []
    if simulation.factors is None:
        tests += _test_model_correlations(simulation, draws)
    if len(simulation.points) > _MIN_COUNT:
        tests += _test_rank_correlations(simulation, simulation.back_transform(draws))
    return CheckResult(_scatter_table(simulation), tests, [] if len(simulation.points) > _MIN_COUNT else [_NO_POINTS])


def _test_target_mean(simulation: SimulatedDomain, k: int, null_samples: np.ndarray) -> list[MonteCarloTest]:
    """Test the mean of the histogram that variable k was back-transformed to, against the declustered mean.

    Both means are taken through a transform table, so that the table's small bias cancels. In the null draws
    (samples, NULL_DRAWS), the discrepancy is the equal-weighted mean minus the declustered one.
    """
    name = simulation.variables[k]
    target_mean = _distribution_mean(simulation.transforms[name])
    declustered_mean = _distribution_mean(simulation.declustered_transform(k))
    measured = simulation.samples.measured[:, k]
    equal_weights = measured / measured.sum()
    return simulation.monte_carlo_test(
        name,
        _TARGET_MEAN,
        discrepancies=(target_mean - declustered_mean) / simulation.grade_scale(k),
        null_discrepancies=(equal_weights - simulation.weights(k)) @ null_samples / simulation.grade_scale(k),
    )


def _distribution_mean(transform: NormalScores) -> float:
    """The mean of back-transformed standard Gaussian values."""
    probabilities = (np.arange(_INTEGRATION_POINTS) + 0.5) / _INTEGRATION_POINTS
    return float(transform.back(ndtri(probabilities)).mean())


def _test_proportions(
    simulation: SimulatedDomain, k: int, weights: np.ndarray, null_samples: np.ndarray, null_points: np.ndarray
) -> list[MonteCarloTest]:
    """Test the kept points' cumulative distribution of variable k, at some quantiles of the weighted samples."""
    # Points are stored in float32. Everything is compared in that, so that tied grades stay tied.
    values = np.nan_to_num(simulation.samples.values[:, k]).astype(np.float32)
    thresholds = _sample_quantiles(simulation, k, weights, _TESTED_PROBABILITIES).astype(np.float32)
    is_cutoff = thresholds > values[weights > 0].min()  # all rock reaches the lowest grade, such as a spike of zeros
    thresholds = thresholds[is_cutoff] if is_cutoff.any() else thresholds
    by_threshold = thresholds[:, None, None]  # broadcasts over (locations, realizations or draws)
    point_proportions = (simulation.point_grades[:, k] <= by_threshold).mean(axis=(1, 2))
    sample_proportions = (values <= thresholds[:, None]) @ weights
    return simulation.monte_carlo_test(
        simulation.variables[k],
        _PROPORTION,
        discrepancies=sample_proportions - point_proportions,
        null_discrepancies=(null_points <= by_threshold).mean(axis=1) - weights @ (null_samples <= by_threshold),
        classes=[f"{threshold:.3g}" for threshold in thresholds],
    )


def _quantile_table(simulation: SimulatedDomain, k: int, weights: np.ndarray) -> pd.DataFrame:
    """The Q-Q plot of variable k: the samples' quantiles, and the median and band of the realizations'."""
    by_realization = np.quantile(simulation.point_grades[:, k], _PLOTTED_PROBABILITIES, axis=0)
    median, low, high = np.quantile(by_realization, [0.5, *BAND_QUANTILES], axis=1)
    return pd.DataFrame(
        {
            "variable": simulation.variables[k],
            "share": _PLOTTED_PROBABILITIES,
            "samples": _sample_quantiles(simulation, k, weights, _PLOTTED_PROBABILITIES),
            "points": median,
            "low": low,
            "high": high,
        }
    )


def _sample_quantiles(
    simulation: SimulatedDomain, k: int, weights: np.ndarray, probabilities: np.ndarray
) -> np.ndarray:
    """The quantiles of variable k, over the samples that have a weight."""
    included = weights > 0
    return quantiles(simulation.samples.values[included, k], weights[included], probabilities)


def _test_model_correlations(simulation: SimulatedDomain, draws: np.ndarray) -> list[MonteCarloTest]:
    """Test the correlation of each pair of Gaussian variables, against its mean in null draws at the same samples."""
    scores = simulation.scores
    tests = []
    for k, m, rows, weights in isotopic_pairs(scores):
        observed = correlation(scores.values[rows, k], scores.values[rows, m], weights)
        null_correlations = correlation(draws[rows, k], draws[rows, m], weights)
        expected = null_correlations.mean()
        tests += simulation.monte_carlo_test(
            f"{scores.variables[k]} × {scores.variables[m]}",
            _MODEL_CORRELATION,
            discrepancies=observed - expected,
            null_discrepancies=null_correlations - expected,
        )
    return tests


def _test_rank_correlations(simulation: SimulatedDomain, null_grades: np.ndarray) -> list[MonteCarloTest]:
    """Test the kept points' rank correlation of each pair of grades, against that of the samples among the blocks.

    `null_grades` (n, K, NULL_DRAWS) are at the samples, and then at the first `_MAX_NULL_POINTS` points.
    """
    samples = simulation.samples.take(simulation.among_blocks)
    sample_rows = np.flatnonzero(simulation.among_blocks)
    points = simulation.point_grades[:_MAX_NULL_POINTS, :, :_MAX_RANKED_REALIZATIONS]
    null_points = null_grades[len(simulation.samples) :]
    equal_weights = np.ones(len(points))
    tests = []
    for k, m, rows, weights in isotopic_pairs(samples):
        of_points = rank_correlation(points[:, k], points[:, m], equal_weights).mean()
        of_samples = rank_correlation(samples.values[rows, k], samples.values[rows, m], weights)
        null_samples = null_grades[sample_rows[rows]]
        of_null_points = rank_correlation(null_points[:, k], null_points[:, m], equal_weights)
        of_null_samples = rank_correlation(null_samples[:, k], null_samples[:, m], weights)
        tests += simulation.monte_carlo_test(
            f"{simulation.variables[k]} × {simulation.variables[m]}",
            _RANK_CORRELATION,
            discrepancies=of_points - of_samples,
            null_discrepancies=of_null_points - of_null_samples,
        )
    return tests


def _scatter_table(simulation: SimulatedDomain) -> pd.DataFrame:
    """Scatter plots of each pair of grades, in the samples and in the kept points of the first realization."""
    tables = []
    for k, m, rows, _ in isotopic_pairs(simulation.samples):
        sources = {"samples": simulation.samples.values[rows], "points": simulation.point_grades[..., 0]}
        for source, values in sources.items():
            stride = len(values) // _MAX_SCATTER_POINTS + 1
            columns = {
                "source": source,
                "first": simulation.variables[k],
                "second": simulation.variables[m],
                "x": values[::stride, k],
                "y": values[::stride, m],
            }
            tables.append(pd.DataFrame(columns))
    return pd.concat(tables) if tables else pd.DataFrame()
