"""What each production period, and the whole plan, may yield."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from orevista.core.safeguards.errors import InputError, suggestion

ALL_PERIODS = "all"
QUANTILES = {"min": 0, "P10": 0.1, "P25": 0.25, "P50": 0.5, "P75": 0.75, "P90": 0.9, "max": 1}

Goals = Mapping[str, float | Mapping[str, float]]


def period_table(outcomes: Mapping[str, pd.DataFrame], targets: Goals, ceilings: Goals) -> pd.DataFrame:
    """A row for each period and quantity, from a table for each period with a row for each realization."""
    quantities = [str(column) for column in outcomes[ALL_PERIODS] if column not in ("realization", "cutoff")]
    for option, goals in (("targets", targets), ("ceilings", ceilings)):
        for name, goal in goals.items():
            if name not in quantities:
                raise InputError(f"{option} names {name!r}. {suggestion(name, quantities)}")
            for period in goal.keys() - outcomes.keys() if isinstance(goal, Mapping) else ():
                raise InputError(
                    f"{option} names the period {period!r}, which has no blocks. {suggestion(period, outcomes)}"
                )
    rows = []
    for period, table in outcomes.items():
        for name in quantities:
            values, (low, high) = table[name], (_goal(goals, name, period) for goals in (targets, ceilings))
            missed = (values < low) | (values > high) | (values.isna() & (low > 0))  # with no ore there is no grade
            row = {"period": period, "quantity": name, "mean": values.mean()}
            row |= {case: values.quantile(share) for case, share in QUANTILES.items()}
            chance = np.nan if np.isnan([low, high]).all() else missed.mean()
            rows.append(row | {"target": low, "ceiling": high, "chance_of_missing": chance})
    return pd.DataFrame(rows)


def _goal(goals: Goals, name: str, period: str) -> float:
    """One number is for every period, and not for their total."""
    goal = goals.get(name, {})
    return goal.get(period, np.nan) if isinstance(goal, Mapping) else np.nan if period == ALL_PERIODS else goal


def nearest_cases(metal: np.ndarray, shares: Mapping[str, float]) -> dict[str, int]:
    """The realizations whose metal is nearest to some quantiles of it."""
    return {case: int(np.abs(metal - np.quantile(metal, share)).argmin()) for case, share in shares.items()}
