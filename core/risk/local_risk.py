"""Each block's chances, and the call between ore and waste."""

from collections.abc import Sequence

import numpy as np

from orevista.core.risk.grade_tonnage import in_grade_precision
from orevista.core.storage.lazy_arrays import map_row_batches

_BATCH_VALUES = 500_000


def quantile_name(share: float) -> str:
    return f"p{100 * share:02.10g}"


def local_risk(
    realizations: np.ndarray, quantiles: Sequence[float], cutoff: float | None, loss_ratio: float
) -> dict[str, np.ndarray]:
    """The cut-off is the break-even grade, and `loss_ratio` what lost ore costs against as much dilution."""

    def figures(rows: slice) -> dict[str, np.ndarray]:
        values = realizations[rows].astype(float)
        found = dict(zip(map(quantile_name, quantiles), np.quantile(values, quantiles, axis=1), strict=True))
        if cutoff is not None:
            ore, known = realizations[rows] >= in_grade_precision(realizations, cutoff), 1 + 0 * values.sum(axis=1)
            gain, loss = (np.maximum(sign * (values - cutoff), 0).mean(axis=1) for sign in (1, -1))
            call = (loss_ratio * gain >= loss) | ore.all(axis=1)
            found |= {
                "prob": known * ore.mean(axis=1),
                "above": (values * ore).sum(axis=1) / np.where(ore.any(axis=1), ore.sum(axis=1), np.nan),
                "ore": known * call,
                "profit": call * (gain - loss),
            }
        return found

    parts = map_row_batches(figures, realizations, _BATCH_VALUES, "Local risk")
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
