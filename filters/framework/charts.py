"""Tables laid out for a host's line chart, which wants one column for x and one for each line."""

from dataclasses import dataclass

import pandas as pd


@dataclass(frozen=True)
class Line:
    """How one column is drawn."""

    name: str
    colour: int  # lines with the same number share a colour
    style: str = "solid"  # or "dashed", or "dots"
    on_right: bool = False
    visible: bool = True


@dataclass(frozen=True)
class Chart:
    """The table's first column is x."""

    table: pd.DataFrame
    lines: list[Line]
    left: str
    right: str = ""
    legend: str = "bottom right"  # or "top"


def variogram_chart(variograms: pd.DataFrame) -> Chart:
    """Dots for each variogram, and a line for its model. Those of the first variable and domain are on show."""
    table, lines = {"distance": variograms["distance"]}, []
    owners = variograms["first"].where(
        variograms["first"] == variograms["second"], variograms["first"] + " x " + variograms["second"]
    )
    if "domain" in variograms:
        owners = owners + " in " + variograms["domain"]
    colours = list(variograms["direction"].unique())
    for (owner, direction), rows in variograms.groupby([owners, "direction"], sort=False):
        name, look = f"{owner}, {direction}", {"colour": colours.index(direction), "visible": owner == owners.iloc[0]}
        table[name] = rows["gamma"].fillna(rows["covariance"])
        lines.append(Line(name, style="dots", **look))
        if "model" in rows:
            table[f"{name}: model"] = rows["model"]
            lines.append(Line(f"{name}: model", **look))
    return Chart(pd.DataFrame(table), lines, "variogram")


def grade_tonnage_chart(curves: pd.DataFrame, by: str) -> Chart:
    """P10, P50 and P90 of every column. Tonnes are on show at the left, and the main grade at the right."""
    cases = curves.drop(columns="realization").groupby("cutoff")
    table, lines = {}, []
    for colour, column in enumerate(curves.columns[2:]):
        for share in (0.1, 0.5, 0.9):
            table[name := f"{column} P{100 * share:.0f}"] = cases[column].quantile(share)
            style, visible = "solid" if share == 0.5 else "dashed", column in ("tonnes", f"{by}_grade")
            lines.append(Line(name, colour, style, column.endswith("_grade"), visible))
    return Chart(pd.DataFrame(table).reset_index(), lines, "tonnes", f"mean {by}", "top")


def lines_chart(
    table: pd.DataFrame, x: str, styles: dict[str, str], keys: list[str], left: str, all_shown: bool = False
) -> Chart:
    """Some columns against `x`, for each group of rows with the same keys. The first group is on show."""
    keys, columns, lines = [key for key in keys if key in table], {x: table[x]}, []
    for colour, (names, rows) in enumerate(table.groupby(keys, sort=False) if keys else [((), table)]):
        for number, (column, style) in enumerate(styles.items()):
            columns[name := ", ".join([*map(str, names), column])] = rows[column]
            lines.append(Line(name, colour if all_shown else number, style, visible=all_shown or not colour))
    return Chart(pd.DataFrame(columns), lines, left)
