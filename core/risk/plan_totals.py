"""The totals of a mine plan over all its periods."""

import pandas as pd


def plan_totals(curves: pd.DataFrame) -> pd.DataFrame:
    """A row for each realization, from a row for each period (`group`) and realization at one cut-off.

    Tonnes and metal are summed, and grades are averaged by tonnes.
    """
    totals = curves.drop(columns="group").groupby("realization").sum()
    total_ore = totals["tonnes"].where(totals["tonnes"] > 0)
    for grade in totals.filter(regex="_grade$"):
        # A period with no ore has no grade, and adds nothing. Any other missing grade makes the plan's missing too.
        metal = (curves[grade] * curves["tonnes"]).where(curves["tonnes"] > 0, 0)
        total_metal = metal.groupby(curves["realization"]).agg(lambda periods: periods.sum(skipna=False))
        totals[grade] = total_metal / total_ore
    return totals
