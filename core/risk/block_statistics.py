"""Each block's statistics over its realizations."""

import numpy as np

from orevista.core.storage.lazy_arrays import map_row_batches

STATISTICS = ("mean", "std", "cv", "iqr", "p05", "p50", "p95")

_BATCH_VALUES = 1_000_000


def summarize(realizations: np.ndarray) -> dict[str, np.ndarray]:
    """`STATISTICS` of each row. With one realization there is no spread, so those are NaN."""
    blocks, count = realizations.shape
    result = np.empty((len(STATISTICS), blocks))

    def fill(rows: slice) -> None:
        values = np.sort(realizations[rows]).astype(float)
        values[~np.isfinite(values).all(axis=1)] = np.nan
        below, share = np.divmod(np.array([0.05, 0.25, 0.5, 0.75, 0.95]) * (count - 1), 1)
        low, high = values[:, below.astype(int)], values[:, np.minimum(below + 1, count - 1).astype(int)]
        p05, p25, p50, p75, p95 = (low + share * (high - low)).T
        mean, unknown = values.mean(axis=1), np.full(len(values), np.nan)
        std, iqr = (values.std(axis=1, ddof=1), p75 - p25) if count > 1 else (unknown, unknown)
        result[:, rows] = mean, std, std / np.where(mean == 0, np.nan, np.abs(mean)), iqr, p05, p50, p95

    map_row_batches(fill, realizations, _BATCH_VALUES, "Summarizing")
    return dict(zip(STATISTICS, result, strict=True))
