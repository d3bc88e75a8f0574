"""Each block's statistics over its realizations."""

import numpy as np

from orevista.core.storage.lazy_arrays import map_row_batches

STATISTICS = ("mean", "std", "cv", "iqr", "p05", "p50", "p95")

_BATCH_VALUES = 1_000_000  # bounds the float64 copy that each thread works on


def summarize(realizations: np.ndarray) -> dict[str, np.ndarray]:
    """The `STATISTICS` of each row of (blocks, realizations). With one realization, those of spread are NaN."""
    block_count, realization_count = realizations.shape
    result = np.empty((len(STATISTICS), block_count))

    def fill_batch(rows: slice) -> None:
        values = np.sort(realizations[rows]).astype(float)
        values[~np.isfinite(values).all(axis=1)] = np.nan
        p05, p25, p50, p75, p95 = _sorted_quantiles(values, np.array([0.05, 0.25, 0.5, 0.75, 0.95]))
        mean = values.mean(axis=1)
        if realization_count > 1:
            std = values.std(axis=1, ddof=1)
            iqr = p75 - p25
        else:
            std = iqr = np.full(len(values), np.nan)
        cv = std / np.where(mean == 0, np.nan, np.abs(mean))
        result[:, rows] = mean, std, cv, iqr, p05, p50, p95

    map_row_batches(fill_batch, realizations, _BATCH_VALUES, "Summarizing")
    return dict(zip(STATISTICS, result, strict=True))


def _sorted_quantiles(values: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    """Quantiles (probabilities, rows) by linear interpolation. The rows are sorted, which `np.quantile` cannot use."""
    last = values.shape[1] - 1
    rank, fraction = np.divmod(probabilities * last, 1)
    low = values[:, rank.astype(int)]
    high = values[:, np.minimum(rank + 1, last).astype(int)]
    return (low + fraction * (high - low)).T
