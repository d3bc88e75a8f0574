"""Each block's statistics over its realizations."""

import numpy as np

from orevista.core.storage.streaming import map_blocks

STATISTICS = ("mean", "std", "cv", "iqr", "p05", "p50", "p95")


def summarize(realizations: np.ndarray) -> dict[str, np.ndarray]:
    """The `STATISTICS` of each row of (blocks, realizations). With one realization, those of spread are NaN."""
    return dict(zip(STATISTICS, map_blocks(_statistics, realizations, stage="Summarizing", order="F").T, strict=True))


def _statistics(realizations: np.ndarray) -> np.ndarray:
    values = np.sort(realizations).astype(float)
    values[~np.isfinite(values).all(axis=1)] = np.nan
    p05, p25, p50, p75, p95 = _sorted_quantiles(values, np.array([0.05, 0.25, 0.5, 0.75, 0.95]))
    mean = values.mean(axis=1)
    if values.shape[1] > 1:
        std = values.std(axis=1, ddof=1)
        iqr = p75 - p25
    else:
        std = iqr = np.full(len(values), np.nan)
    cv = std / np.where(mean == 0, np.nan, np.abs(mean))
    return np.column_stack([mean, std, cv, iqr, p05, p50, p95])


def _sorted_quantiles(values: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """Quantiles (probabilities, rows) by linear interpolation. The rows are sorted, which `np.quantile` cannot use."""
    last = values.shape[1] - 1
    rank, fraction = np.divmod(probabilities * last, 1)
    low = values[:, rank.astype(int)]
    high = values[:, np.minimum(rank + 1, last).astype(int)]
    return (low + fraction * (high - low)).T
