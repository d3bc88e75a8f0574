"""Whether the model has the samples' variograms, and the blocks those of the regularised model."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from orevista.core.checks.simulated_domain import CheckResult, SimulatedDomain
from orevista.core.geometry.angles import azimuth_and_dip
from orevista.core.geometry.lattice import discretize, pack_indices
from orevista.core.geometry.spacing import close_spacing, principal_axes
from orevista.core.runtime.random import stream_key, uniforms
from orevista.core.transforms.anamorphosis import SCORE_GRID, Anamorphosis

_ANCHORS, _DRAWN_ANCHORS, _FEWEST, _REALIZATIONS = 5000, 400, 30, 20
_GAP = "The variogram {where} is {ratio:.2f} times the model's, and chance allows a factor of {factor:.2f}."
_CROSS = "The increments' correlation {where} is {gap:+.2f} from the model's, and chance allows {tolerance:.2f}."
_REFIT = "Check the ranges and axes against the variograms, or leave the model to be fitted."


@dataclass(frozen=True)
class _Lag:
    direction: str
    distance: float
    tails: np.ndarray
    heads: np.ndarray

    def __str__(self) -> str:
        return f"at {float(f'{self.distance:.3g}'):g} along {self.direction}"

    def matrices(self, values: np.ndarray) -> np.ndarray:
        """(K, K, columns), from (places, K, columns) with NaN for what is missing."""
        steps = values[self.heads] - values[self.tails]
        there = np.isfinite(steps[..., 0]).astype(float)
        steps, counts = np.nan_to_num(steps).transpose(2, 1, 0), there.T @ there
        return (steps @ steps.swapaxes(1, 2) / 2 / np.where(counts >= _FEWEST, counts, np.nan)).transpose(1, 2, 0)


def check_model(run: SimulatedDomain) -> CheckResult:
    """The samples' Gaussian variograms, along the model's axes."""
    if not (lags := list(_sample_lags(run))):
        return CheckResult(pd.DataFrame(), [], ["The samples are too few to check their variograms."])
    lacking = np.where(run.scores.measured, 0, np.nan)[..., None]
    drawn = run.as_scores(run.draw(np.zeros((0, 3)))) + lacking
    seen, by_chance = (
        np.array([lag.matrices(values) for lag in lags]) for values in (run.scores.values[..., None], drawn)
    )
    return _compared(
        run, run.scores.variables, "Gaussian samples", lags, seen, by_chance.mean(axis=3), by_chance, by_chance, _REFIT
    )


def check_blocks(run: SimulatedDomain) -> CheckResult:
    """The realizations' variograms along the grid's axes, in grades, and in Gaussian values if those were kept."""
    if run.factors is not None or run.model.variables != run.variables:
        return CheckResult(
            pd.DataFrame(),
            [],
            ["With PPMT or constraints the model is not of the grades, so blocks' variograms have none to meet."],
        )
    found = list(_block_lags(run))
    if not found:
        return CheckResult(pd.DataFrame(), [], ["The blocks are too few to check their variograms."])
    lags, offsets = zip(*found, strict=True)
    used, few = np.unique(np.concatenate([np.append(lag.tails, lag.heads) for lag in lags])), []
    probes = np.unique(
        np.concatenate([np.append(lag.tails[:_DRAWN_ANCHORS], lag.heads[:_DRAWN_ANCHORS]) for lag in lags])
    )
    for lag in lags:
        few.append(_Lag("", 0, *(np.searchsorted(probes, ends[:_DRAWN_ANCHORS]) for ends in (lag.tails, lag.heads))))
    lags = tuple(
        _Lag(lag.direction, lag.distance, np.searchsorted(used, lag.tails), np.searchsorted(used, lag.heads))
        for lag in lags
    )
    drawn, parts = run.draw(run.centres[probes], at_samples=False), []
    for units, arrays, chance in (
        ("grades", run.grades, run.as_grades(drawn)),
        ("Gaussian values", run.gaussian, drawn),
    ):
        if arrays:
            values = np.stack([arrays[name][run.rows[used], :_REALIZATIONS] for name in run.variables], axis=1).astype(
                float
            )
            seen, by_chance = (
                np.array([lag.matrices(values) for lag in lags]),
                np.array([lag.matrices(chance) for lag in few]),
            )
            model = _regularised(run, np.array(offsets), in_grades=units == "grades" and bool(run.transforms))
            parts.append(
                _compared(
                    run,
                    run.variables,
                    f"blocks' {units}",
                    list(lags),
                    seen,
                    model,
                    by_chance,
                    seen,
                    _REFIT + " A wider search helps too.",
                )
            )
    notes = ["Simulate with keep_gaussian=True to check the blocks' Gaussian variograms too."] * (not run.gaussian)
    return CheckResult(
        pd.concat([part.table for part in parts]), [trial for part in parts for trial in part.tests], notes
    )


def _compared(
    run: SimulatedDomain,
    names: tuple[str, ...],
    units: str,
    lags: list[_Lag],
    seen: np.ndarray,
    model: np.ndarray,
    by_chance: np.ndarray,
    banded: np.ndarray,
    advice: str,
) -> CheckResult:
    """All are (lags, K, K), with columns after that in all but the model."""
    tables, trials, where = [], [], [f"of the {units} {lag}" for lag in lags]
    for k, m in combinations_with_replacement(range(len(names)), 2):

        def figure(matrices: np.ndarray, k: int = k, m: int = m) -> np.ndarray:
            scale = np.sqrt(np.maximum(matrices[:, k, k] * matrices[:, m, m], 1e-60))
            return np.log(scale) if k == m else matrices[:, k, m] / scale

        chance = figure(by_chance) - figure(by_chance.mean(axis=3))[:, None]
        subject = names[k] if k == m else f"{names[k]} × {names[m]}"
        trials += run.monte_carlo_test(
            subject, _GAP if k == m else _CROSS, advice, where, figure(seen.mean(axis=3)) - figure(model), chance
        )
        low, high = np.quantile(banded[:, k, m], [0.05, 0.95], axis=1)
        table = {
            "units": units,
            "first": names[k],
            "second": names[m],
            "direction": [lag.direction for lag in lags],
            "distance": [lag.distance for lag in lags],
        }
        tables.append(
            pd.DataFrame(
                table | {"gamma": seen[:, k, m].mean(axis=1), "model": model[:, k, m], "low": low, "high": high}
            ).dropna()
        )
    return CheckResult(pd.concat(tables), trials)


def _sample_lags(run: SimulatedDomain) -> Iterator[_Lag]:
    """From some samples, to whichever is nearest to a step along an axis."""
    xyz, (spanned, extents) = run.scores.local_xyz, principal_axes(run.scores.local_xyz)
    anchors, tree = np.argsort(uniforms(stream_key(0, "anchors"), np.arange(len(xyz))))[:_ANCHORS], cKDTree(xyz)
    for axis in run.model.main_axes if len(xyz) > _FEWEST else ():
        if np.linalg.norm(spanned @ axis) < 0.9:
            continue
        name = "{:.0f}/{:.0f}".format(*np.round(azimuth_and_dip(axis if axis[2] <= 1e-9 else -axis)) + 0.0)
        for distance in np.geomspace(
            close_spacing(xyz), max(min(np.ptp(xyz @ axis), extents.max()) / 3, close_spacing(xyz)), 7
        ):
            gaps, heads = tree.query(xyz[anchors] + distance * axis)
            if (kept := gaps < 0.4 * distance).sum() >= _FEWEST:
                yield _Lag(
                    name,
                    float(np.linalg.norm(xyz[heads[kept]] - xyz[anchors[kept]], axis=1).mean()),
                    anchors[kept],
                    heads[kept],
                )


def _block_lags(run: SimulatedDomain) -> Iterator[tuple[_Lag, np.ndarray]]:
    blocks, anchors = run.blocks, run.some_blocks(_ANCHORS)
    order = np.argsort(keys := blocks.keys)
    for axis, span in enumerate(np.ptp(blocks.indices, axis=0)):
        for count in np.unique(np.rint(np.geomspace(1, max(span / 3, 1), 5)).astype(int)):
            offset = count * np.eye(3, dtype=int)[axis]
            wanted = pack_indices(blocks.indices[anchors] + offset)
            heads = order[np.searchsorted(keys, wanted, sorter=order) % len(keys)]
            if (kept := keys[heads] == wanted).sum() >= _FEWEST:
                yield (
                    _Lag(f"the grid's {'xyz'[axis]}", count * blocks.lattice.size[axis], anchors[kept], heads[kept]),
                    offset,
                )


def _regularised(run: SimulatedDomain, offsets: np.ndarray, in_grades: bool) -> np.ndarray:
    """(offsets, K, K), between the means of blocks' points. Grades' covariances follow from their Hermite series."""
    lattice = run.blocks.lattice
    points = discretize(lattice.size, run.discretization)
    steps, repeats = np.unique(np.round((points[:, None] - points).reshape(-1, 3), 9), axis=0, return_counts=True)
    covariances = run.model.covariance((np.vstack([[0, 0, 0], offsets])[:, None] * lattice.size + steps) @ lattice.axes)
    if in_grades:
        series = [Anamorphosis(run.transforms[name].back(SCORE_GRID)).coefficients for name in run.variables]
        for k, m in np.ndindex(len(series), len(series)):
            covariances[..., k, m] = np.polynomial.polynomial.polyval(
                np.clip(covariances[..., k, m], -1, 1), series[k] * series[m]
            )
    means = np.average(covariances, axis=1, weights=repeats)
    return means[0] - means[1:]
