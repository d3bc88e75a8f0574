"""Weighted statistics. Values are (n,), or (n, columns) with one weight to a row."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.special import ndtri

from orevista.core.data.samples import Samples


def quantiles(values: np.ndarray, weights: np.ndarray, shares: np.ndarray) -> np.ndarray:
    order = np.argsort(values)
    return np.interp(shares, (np.cumsum(weights[order]) - weights[order] / 2) / weights.sum(), values[order])


def ranks(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """The share of the weight below each value of one column, with half of that on it."""
    level = np.unique(values, return_inverse=True)[1]
    totals = np.bincount(level, weights)
    return (np.cumsum(totals) - totals / 2)[level] / weights.sum()


def correlation(first: np.ndarray, second: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Column by column. NaN for a constant."""
    shares = weights / weights.sum()
    first, second = first - shares @ first, second - shares @ second
    scale = np.sqrt((shares @ first**2) * (shares @ second**2))
    return shares @ (first * second) / np.where(scale > 1e-30, scale, np.nan)


def rank_correlation(first: np.ndarray, second: np.ndarray, weights: np.ndarray) -> np.ndarray:
    first, second = (np.apply_along_axis(ranks, 0, own, weights) for own in (first, second))
    return correlation(first, second, weights)


def measured(samples: Samples) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Each variable that has any, with its values in rising order and their weights."""
    return (
        (name, *samples.sorted_values(k)) for k, name in enumerate(samples.variables) if samples.measured[:, k].any()
    )


def isotopic_pairs(samples: Samples) -> Iterator[tuple[int, int, np.ndarray, np.ndarray]]:
    """Each couple that three samples or more have both of, with those rows and the scarcer variable's weights."""
    for k, m in combinations(range(len(samples.variables)), 2):
        rows, scarcer = (
            np.flatnonzero(samples.measured[:, k] & samples.measured[:, m]),
            min(k, m, key=lambda n: samples.measured[:, n].sum()),
        )
        if len(rows) > 2:
            yield k, m, rows, np.ones(len(rows)) if samples.weights is None else samples.weights[rows, scarcer]


def statistics_table(samples: Samples) -> pd.DataFrame:
    rows = []
    for name, values, weights in measured(samples):
        mean = np.average(values, weights=weights)
        spread = np.sqrt(np.average((values - mean) ** 2, weights=weights))
        row = {
            "variable": name,
            "count": len(values),
            "mean": mean,
            "std": spread,
            "cv": spread / abs(mean) if mean else np.nan,
            "min": values[0],
        }
        rows.append(
            row
            | dict(zip(("p25", "p50", "p75"), quantiles(values, weights, np.array([0.25, 0.5, 0.75])), strict=True))
            | {"max": values[-1]}
        )
    return pd.DataFrame(rows)


def correlations_table(samples: Samples) -> pd.DataFrame:
    rows = []
    for k, m, both, weights in isotopic_pairs(samples):
        pair = samples.values[both, k], samples.values[both, m], weights
        rows.append(
            (
                samples.variables[k],
                samples.variables[m],
                len(both),
                float(correlation(*pair)),
                float(rank_correlation(*pair)),
            )
        )
    return pd.DataFrame(rows, columns=["first", "second", "count", "linear", "rank"])


def histogram_table(samples: Samples, edges: dict[str, np.ndarray]) -> pd.DataFrame:
    """`cumulative` is the share up to `high`, and `score` its Gaussian quantile, for a probability plot."""
    tables = []
    for name, values, weights in measured(samples):
        shares = (
            np.histogram(np.clip(values, edges[name][0], edges[name][-1]), edges[name], weights=weights)[0]
            / weights.sum()
        )
        below = np.minimum(np.cumsum(shares), 1)
        scores = np.where((below > 0) & (below < 1 - 1e-12), ndtri(below), np.nan)
        tables.append(
            pd.DataFrame(
                {
                    "variable": name,
                    "low": edges[name][:-1],
                    "high": edges[name][1:],
                    "share": shares,
                    "cumulative": below,
                    "score": scores,
                }
            )
        )
    return pd.concat(tables)


def bin_edges(values: np.ndarray, bins: int, logarithmic: bool) -> np.ndarray:
    """Even bins end at the 99.5th percentile, and the last one takes the rest."""
    if logarithmic and len(np.unique(values[values > 0])) > 1:
        return np.geomspace(values[values > 0].min(), values.max(), bins + 1)
    top = np.quantile(values, 0.995)
    return np.linspace(values.min(), top if top > values.min() else max(values.max(), values.min() + 1), bins + 1)


def scatter_table(x: np.ndarray, y: np.ndarray, most: int) -> tuple[pd.DataFrame, dict[str, float]]:
    """Some of the points in the order of x, with the regression and the conditional mean, both from all of them."""
    order = np.argsort(x, kind="stable")
    x, y, covariance = x[order], y[order], np.cov(x, y)
    slope = covariance[0, 1] / covariance[0, 0] if covariance[0, 0] else 0.0
    classes = np.array_split(np.arange(len(x)), int(np.clip(len(x) // 20, 1, 20)))
    shown = np.linspace(0, len(x) - 1, min(most, len(x))).astype(np.int64)
    centres, means = ([own[rows].mean() for rows in classes] for own in (x, y))
    line = {
        "slope": slope,
        "intercept": y.mean() - slope * x.mean(),
        "correlation": float(correlation(x, y, np.ones(len(x)))),
    }
    table = {"x": x[shown], "y": y[shown], "regression": line["intercept"] + slope * x[shown]}
    return pd.DataFrame(table | {"conditional_mean": np.interp(x[shown], centres, means, np.nan, np.nan)}), line
