"""Each block's quantiles and probability of being ore, and the decision between ore and waste."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from orevista.core.risk.grade_tonnage import in_grade_precision
from orevista.core.storage.streaming import map_blocks


def local_risk(
    realizations: np.ndarray, quantiles: Sequence[float], cutoff: float | None, loss_ratio: float
) -> dict[str, np.ndarray]:
    """Statistics of each row of (blocks, realizations), by the suffix of their arrays.

    The cut-off is the break-even grade, and `loss_ratio` the cost of lost ore relative to that of as much dilution.
    """
    names = [_quantile_name(probability) for probability in quantiles]
    names += [] if cutoff is None else ["prob", "above", "ore", "profit"]
    statistics = partial(_statistics, quantiles, cutoff, loss_ratio)
    return dict(zip(names, map_blocks(statistics, realizations, stage="Local risk", order="F").T, strict=True))


def _statistics(
    quantiles: Sequence[float], cutoff: float | None, loss_ratio: float, realizations: np.ndarray
) -> np.ndarray:
    grades = realizations.astype(float)
    columns = np.quantile(grades, quantiles, axis=1)
    if cutoff is None:
        return columns.T
    is_ore = realizations >= in_grade_precision(realizations, cutoff)
    return np.column_stack([*columns, *_ore_statistics(grades, is_ore, cutoff, loss_ratio)])


def _quantile_name(probability: float) -> str:
    """The suffix of a quantile's array, such as "p05" or "p97.5"."""
    return f"p{100 * probability:02.10g}"


def _ore_statistics(grades: np.ndarray, is_ore: np.ndarray, cutoff: float, loss_ratio: float) -> list[np.ndarray]:
    """The probability of ore, its mean grade, the decision with the least expected loss, and that decision's profit."""
    known = np.isfinite(grades.sum(axis=1))
    expected_gain = np.maximum(grades - cutoff, 0).mean(axis=1)
    expected_loss = np.maximum(cutoff - grades, 0).mean(axis=1)
    mine_as_ore = (loss_ratio * expected_gain >= expected_loss) | is_ore.all(axis=1)
    ore_counts = is_ore.sum(axis=1)
    return [
        np.where(known, is_ore.mean(axis=1), np.nan),
        (grades * is_ore).sum(axis=1) / np.where(ore_counts > 0, ore_counts, np.nan),
        np.where(known, mine_as_ore, np.nan),
        mine_as_ore * (expected_gain - expected_loss),
    ]
