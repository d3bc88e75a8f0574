"""Whether the model fits the samples' variograms, and whether the blocks reproduce the regularised model."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyval

from orevista.core.checks.lags import MAX_PAIRS, MIN_PAIRS, Lag, lag_vectors, paired_lags
from orevista.core.checks.simulated_domain import BAND_QUANTILES, CheckResult, SimulatedDomain
from orevista.core.checks.verdicts import Criterion
from orevista.core.geometry.lattice import discretize
from orevista.core.geometry.local_axes import unfold
from orevista.core.transforms.anamorphosis import SCORE_GRID, Anamorphosis

_MAX_NULL_PAIRS = 400  # of blocks; the null draws cost far more than reading realizations

# Lags in each direction grow geometrically, up to a third of the extent.
_SAMPLE_LAG_COUNT = 7
_BLOCK_LAG_COUNT = 5
_MAX_REALIZATIONS = 20
_MAX_ORIENTED_PAIRS = 50  # of blocks at each lag, over whose local axes the model is averaged

_MATERIAL_SILL_SHARE = 0.25  # at short lags a large ratio is a small difference

_GIVEN_MODEL_ADVICE = "Check the ranges and axes against the experimental variograms, or leave the model to be fitted."
_FITTED_MODEL_ADVICE = "The model was fitted, so look for two kinds of rock, a trend, or outliers in this domain."
_DIRECT = Criterion(
    "The variogram {where} is {ratio:.2f} times the model's.",
    material=np.log(1.5),
    meaning="Over that distance the model's spread of grades is off by {spread:+.0%}. That moves the tonnes and grade "
    "above a cut-off, for {share:.0%} of the metal.",
    advice=_GIVEN_MODEL_ADVICE,
    size="a factor of {ratio:.2f}",
)
_CROSS = Criterion(
    "The cross variogram {where}, as a correlation, differs from the model's by {discrepancy:+.2f}.",
    material=0.3,
    meaning="The grade of one metal in ore that is selected on the other is then wrong.",
    advice=_GIVEN_MODEL_ADVICE,
    size="{size:.2f}",
)


@dataclass(frozen=True)
class _Variograms:
    """The variogram matrices that one comparison needs."""

    lags: Sequence[Lag]
    observed: np.ndarray  # (lags, K, K, realizations), where the samples are a single realization
    model: np.ndarray  # (lags, K, K)
    null: np.ndarray  # (lags, K, K, NULL_DRAWS)
    band: np.ndarray  # `observed` or `null`: the one whose scatter is plotted


def check_model(simulation: SimulatedDomain) -> CheckResult:
    """Test the variograms of the samples' Gaussian values along the model's axes, against the model's.

    The model's value is the mean over null draws at the same pairs, so it allows for the tolerances of the lags.
    """
    scores = simulation.scores
    lags = list(paired_lags(scores.local_xyz, scores.frames, lag_vectors(scores, simulation.model, _SAMPLE_LAG_COUNT)))
    if not lags:
        return CheckResult.skipped("There are too few samples to check their variograms.")
    null_scores = simulation.restandardise(simulation.null_draws(np.zeros((0, 3))))
    null_scores[~scores.measured] = np.nan
    null = _variogram_matrices(lags, null_scores)
    observed = _variogram_matrices(lags, scores.values[..., None])
    variograms = _Variograms(lags, observed, model=null.mean(axis=3), null=null, band=null)
    return _compare(simulation, scores.variables, "Gaussian samples", variograms)


def check_blocks(simulation: SimulatedDomain) -> CheckResult:
    """Test the realizations' variograms along the grid's axes, in grades, and in Gaussian values if those were kept."""
    if simulation.factors is not None or simulation.model.variables != simulation.variables:
        return CheckResult.skipped(
            "With PPMT or constraints the model describes transformed variables, not the grades, "
            "so the blocks' variograms were not checked."
        )
    if simulation.trend:
        return CheckResult.skipped("The model leaves out the trend array, so the blocks' variograms were not checked.")
    all_lags = list(_block_lags(simulation))
    if not all_lags:
        return CheckResult.skipped("There are too few blocks to check their variograms.")
    blocks, lags = _renumber(all_lags, MAX_PAIRS)
    null_blocks, null_lags = _renumber(all_lags, _MAX_NULL_PAIRS)
    draws = simulation.null_draws(simulation.blocks.centres_at(null_blocks), at_samples=False)

    def compare(units: str, arrays: Mapping[str, np.ndarray], null_values: np.ndarray, in_grades: bool) -> CheckResult:
        rows = simulation.rows[blocks]
        values = np.stack([arrays[name][rows, :_MAX_REALIZATIONS] for name in simulation.variables], axis=1)
        values = values.astype(float)
        observed = _variogram_matrices(lags, values)
        # The widening multiplies the variogram by its square between the holes, and by 1 at them and far from them.
        model = simulation.widening * _regularised_model(simulation, all_lags, in_grades)
        variograms = _Variograms(lags, observed, model, null=_variogram_matrices(null_lags, null_values), band=observed)
        return _compare(simulation, simulation.variables, units, variograms)

    is_transformed = bool(simulation.transforms)
    of_grades = compare("blocks' grades", simulation.grades, simulation.back_transform(draws), in_grades=is_transformed)
    if not simulation.gaussian:
        note = "Simulate with keep_gaussian=True to check the blocks' Gaussian variograms too."
        return replace(of_grades, notes=[note])
    of_gaussian = compare("blocks' Gaussian values", simulation.gaussian, draws, in_grades=False)
    return CheckResult(pd.concat([of_grades.table, of_gaussian.table]), of_grades.tests + of_gaussian.tests)


def _variogram_matrices(lags: Sequence[Lag], values: np.ndarray) -> np.ndarray:
    """The variograms (lags, K, K, R) of R realizations (locations, K, R)."""
    return np.array([lag.variogram_matrices(values) for lag in lags])


def _compare(simulation: SimulatedDomain, names: Sequence[str], units: str, variograms: _Variograms) -> CheckResult:
    """Test and tabulate each direct and cross variogram of the named variables. `units` says what they are of."""
    lags = variograms.lags
    mean_observed = variograms.observed.mean(axis=3)
    mean_null = variograms.null.mean(axis=3)
    tables = []
    tests = []
    for k, m in combinations_with_replacement(range(len(names)), 2):
        criterion = _DIRECT if k == m else _CROSS
        model_gamma = np.maximum(variograms.model[:, k, k], np.finfo(float).tiny)
        sill = np.nanmax(model_gamma, initial=0)
        tests += simulation.monte_carlo_test(
            names[k] if k == m else f"{names[k]} × {names[m]}",
            criterion._replace(advice=_FITTED_MODEL_ADVICE) if simulation.is_fitted else criterion,
            discrepancies=_statistic(mean_observed, k, m) - _statistic(variograms.model, k, m),
            null_discrepancies=_statistic(variograms.null, k, m) - _statistic(mean_null, k, m)[:, None],
            classes=[f"of the {units} {lag}" for lag in lags],
            min_material=np.log1p(_MATERIAL_SILL_SHARE * sill / model_gamma) if k == m else 0.0,
        )
        low, high = np.quantile(variograms.band[:, k, m], BAND_QUANTILES, axis=1)
        columns = {
            "units": units,
            "first": names[k],
            "second": names[m],
            "direction": [lag.direction for lag in lags],
            "distance": [lag.distance for lag in lags],
            "gamma": variograms.observed[:, k, m].mean(axis=1),
            "model": variograms.model[:, k, m],
            "low": low,
            "high": high,
        }
        tables.append(pd.DataFrame(columns).dropna())
    return CheckResult(pd.concat(tables), tests)


def _statistic(gamma: np.ndarray, k: int, m: int) -> np.ndarray:
    """What is tested of variograms (lags, K, K, ...): ln γ_kk if k = m, else the codispersion γ_km / √(γ_kk γ_mm)."""
    geometric_mean = np.sqrt(np.maximum(gamma[:, k, k] * gamma[:, m, m], 1e-60))
    return np.log(geometric_mean) if k == m else gamma[:, k, m] / geometric_mean


def _block_lags(simulation: SimulatedDomain) -> Iterator[Lag]:
    """Lags along the grid's axes from a random subset of blocks."""
    blocks = simulation.blocks
    tails = simulation.random_blocks(MAX_PAIRS)
    for axis, extent in enumerate(np.ptp(blocks.bounds, axis=0)):
        steps = np.unique(np.rint(np.geomspace(1, max(extent / 3, 1), _BLOCK_LAG_COUNT)).astype(int))
        offsets = steps[:, None, None] * np.eye(3, dtype=int)[axis]
        for step, heads in zip(steps, blocks.rows_of(blocks.indices_at(tails) + offsets), strict=True):
            paired = heads >= 0
            if paired.sum() >= MIN_PAIRS:
                distance = step * blocks.lattice.size[axis]
                yield Lag(f"the grid's {'xyz'[axis]}", distance, tails[paired], heads[paired])


def _renumber(lags: Sequence[Lag], max_pairs: int) -> tuple[np.ndarray, list[Lag]]:
    """The blocks in the first `max_pairs` pairs of each lag, and the lags with those pairs as indices into them."""
    shortened = [replace(lag, tails=lag.tails[:max_pairs], heads=lag.heads[:max_pairs]) for lag in lags]
    blocks = np.unique(np.concatenate([np.append(lag.tails, lag.heads) for lag in shortened]))
    renumbered = [
        replace(lag, tails=np.searchsorted(blocks, lag.tails), heads=np.searchsorted(blocks, lag.heads))
        for lag in shortened
    ]
    return blocks, renumbered


def _regularised_model(simulation: SimulatedDomain, lags: Sequence[Lag], in_grades: bool) -> np.ndarray:
    """The block-support variograms (lags, K, K): C(v, v) - C(v, v + h), with C averaged over discretization points.

    With `in_grades`, each Gaussian covariance ρ first becomes that of the grades, Σ φ_kn φ_mn ρⁿ, where φ_kn are the
    Hermite coefficients of variable k. The term for n = 0 cancels in the difference.
    """
    lattice = simulation.blocks.lattice
    points = discretize(lattice.size, simulation.discretization)
    # Many pairs of points are the same vector apart, so each vector is evaluated once.
    separations = np.round((points[:, None] - points).reshape(-1, 3), 9)
    separations, multiplicities = np.unique(separations, axis=0, return_counts=True)
    vectors = np.array([_point_lags(simulation, lag, separations @ lattice.axes) for lag in lags])
    models = simulation.plausible_models or [simulation.model]
    covariances = np.mean([model.covariance(vectors) for model in models], axis=0)
    if in_grades:
        # Within the deposit normal scores have a variance of 1, whatever the sill.
        sills = np.mean([model.sills.sum(axis=0) for model in models], axis=0)
        covariances += sills / np.sqrt(np.outer(sills.diagonal(), sills.diagonal())) - sills
        hermite = [
            Anamorphosis(simulation.transforms[name].back(SCORE_GRID)).coefficients for name in simulation.variables
        ]
        for k, m in np.ndindex(len(hermite), len(hermite)):
            covariances[..., k, m] = polyval(np.clip(covariances[..., k, m], -1, 1), hermite[k] * hermite[m])
    within, between = np.average(covariances, axis=3, weights=multiplicities).mean(axis=2).swapaxes(0, 1)
    return within - between


def _point_lags(simulation: SimulatedDomain, lag: Lag, separations: np.ndarray) -> np.ndarray:
    """The lags (2, pairs, separations, 3) among the points of a block, and from those to the points a lag away.

    One pair of blocks stands for all, unless there are local axes.
    """
    frames = simulation.frames
    rows = np.arange(1) if frames is None else np.arange(_MAX_ORIENTED_PAIRS) % len(lag.tails)
    tails, heads = lag.tails[rows], lag.heads[rows]
    between = simulation.blocks.centres_at(heads) - simulation.blocks.centres_at(tails)
    within = separations[None]
    if frames is not None:
        between = unfold(between, frames[tails], frames[heads])
        within = separations @ frames[tails].swapaxes(1, 2)
    return np.array([within, within + between[:, None]])
