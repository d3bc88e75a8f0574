"""Whether the model's intervals hold their share of samples whose whole hole was left out."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtri, stdtrit

from orevista.core.checks.simulated_domain import CheckResult, SimulatedDomain
from orevista.core.checks.verdicts import NULL_DRAWS
from orevista.core.geometry.lattice import POINT_LATTICE
from orevista.core.geometry.neighbour_search import NO_EXCLUSION
from orevista.core.kriging.estimator import Estimator, Targets
from orevista.core.kriging.neighbourhood import Search
from orevista.core.runtime.random import stream_key, uniforms

_STATED, _TRIED, _FEWEST_HOLES = np.arange(1, 20) / 20, [4, 9, 15, 17], 10
_ADVICE = "Too many means that realizations overstate the doubt, and too few that they hide it. Check the model."


def check_accuracy(run: SimulatedDomain) -> CheckResult:
    """In Gaussian values. Errors in one hole go together, so chance is measured between holes."""
    scores, count = replace(run.scores, xyz=run.scores.local_xyz), len(run.scores)
    holes = np.full(count, -1) if scores.holes is None else scores.holes
    left_out = np.column_stack([np.arange(count), np.where(holes < 0, NO_EXCLUSION, holes)])
    targets = Targets(POINT_LATTICE, (1, 1, 1), scores.xyz, means=np.zeros(scores.values.shape), left_out=left_out)
    estimates = Estimator(scores, run.model, "simple", Search()).estimate(targets)
    errors = np.abs(scores.values - estimates.values) / np.sqrt(np.maximum(estimates.kriging_variances, 1e-30))
    tables, trials, clusters = [], [], np.where(holes < 0, -1 - np.arange(count), holes)
    for name, own, measured in zip(scores.variables, errors.T, scores.measured.T, strict=True):
        held = pd.DataFrame(own[measured, None] <= ndtri(0.5 + _STATED / 2))
        shares = held.mean().to_numpy()
        parts = (held - shares).groupby(clusters[measured]).sum().to_numpy() / measured.sum()
        tables.append(pd.DataFrame({"variable": name, "stated": _STATED, "held": shares}))
        if (number := len(parts)) >= _FEWEST_HOLES:
            noise = stdtrit(
                number - 1, uniforms(stream_key(0, f"accuracy/{run.domain}"), np.arange(number * NULL_DRAWS)).clip(1e-9)
            ).reshape(number, NULL_DRAWS)
            by_chance = parts.T @ noise * np.sqrt(number / (number - 1))
            tables[-1]["error"] = by_chance.std(axis=1)
            trials += run.monte_carlo_test(
                name,
                "The share within the {where} intervals is off by {gap:+.1%}, and chance allows {tolerance:.1%}.",
                _ADVICE,
                [f"{share:.0%}" for share in _STATED[_TRIED]],
                (shares - _STATED)[_TRIED],
                by_chance[_TRIED],
            )
    return CheckResult(pd.concat(tables), trials, ["There are too few holes to judge the intervals."] * (not trials))
