"""Each block's quantiles and probability of being ore, and the decision between ore and waste."""

from collections.abc import Sequence

import numpy as np

from orevista.core.risk.grade_tonnage import in_grade_precision
from orevista.core.storage.lazy_arrays import map_row_batches

_BATCH_VALUES = 500_000  # bounds the float64 copies that each thread works on


def local_risk(
    realizations: np.ndarray, quantiles: Sequence[float], cutoff: float | None, loss_ratio: float
) -> dict[str, np.ndarray]:
    """Statistics of each row of (blocks, realizations), by the suffix of their arrays.

    The cut-off is the break-even grade, and `loss_ratio` the cost of lost ore relative to that of as much dilution.
    """
    quantile_names = [_quantile_name(probability) for probability in quantiles]

    def batch_statistics(rows: slice) -> dict[str, np.ndarray]:
        grades = realizations[rows].astype(float)
        statistics = dict(zip(quantile_names, np.quantile(grades, quantiles, axis=1), strict=True))
        if cutoff is not None:
            is_ore = realizations[rows] >= in_grade_precision(realizations, cutoff)
            statistics |= _ore_statistics(grades, is_ore, cutoff, loss_ratio)
        return statistics

    batches = map_row_batches(batch_statistics, realizations, _BATCH_VALUES, "Local risk")
    return {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}


def _quantile_name(probability: float) -> str:
    """The suffix of a quantile's array, such as "p05" or "p97.5"."""
    return f"p{100 * probability:02.10g}"


def _ore_statistics(grades: np.ndarray, is_ore: np.ndarray, cutoff: float, loss_ratio: float) -> dict[str, np.ndarray]:
    """The probability of ore, its mean grade, the decision with the least expected loss, and that decision's profit."""
    known = np.isfinite(grades.sum(axis=1))
    expected_gain = np.maximum(grades - cutoff, 0).mean(axis=1)
    expected_loss = np.maximum(cutoff - grades, 0).mean(axis=1)
    mine_as_ore = (loss_ratio * expected_gain >= expected_loss) | is_ore.all(axis=1)
    ore_counts = is_ore.sum(axis=1)
    return {
        "prob": np.where(known, is_ore.mean(axis=1), np.nan),
        "above": (grades * is_ore).sum(axis=1) / np.where(ore_counts > 0, ore_counts, np.nan),
        "ore": np.where(known, mine_as_ore, np.nan),
        "profit": mine_as_ore * (expected_gain - expected_loss),
    }
