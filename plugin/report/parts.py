"""What a page is made of. All of it is plain text, which the template escapes."""

import base64
import io
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from orevista.core.safeguards.errors import InputError
from orevista.plots.style import column_name, figure_text

_LONGEST = 300


@dataclass(frozen=True)
class Text:
    text: str
    look: str = ""  # or "lead", "alert", "small" or "heading"


class Picture:
    def __init__(self, figure: Figure, caption: str) -> None:
        figure.savefig(image := io.BytesIO(), format="png")
        self.png, self.caption = base64.b64encode(image.getvalue()).decode(), caption


class Table:
    def __init__(self, table: pd.DataFrame, caption: str) -> None:
        self.caption, self.headings = caption, [column_name(table, str(column)) for column in table]
        self.looks = ["number" * (kind.kind in "fi") for kind in table.dtypes]
        self.rows = [[_cell(value) for value in row] for row in table.itertuples(index=False)]


Part = Text | Picture | Table
Chapters = Mapping[str, Mapping[str, str | pd.DataFrame | Figure]]


def own_chapters(chapters: Chapters) -> dict[str, list[Part]]:
    """From a user's texts, tables and figures by caption."""

    def parts(caption: str, item: object) -> list[Part]:
        if isinstance(item, str):
            return [Text(caption, "heading"), Text(item)]
        if not isinstance(item, pd.DataFrame | Figure):
            raise InputError(f"chapters has a {type(item).__name__} under {caption!r}. Give text, a table or a figure.")
        return [Table(item, caption) if isinstance(item, pd.DataFrame) else Picture(item, caption)]

    if not isinstance(chapters, Mapping) or not all(isinstance(own, Mapping) for own in chapters.values()):
        raise InputError('chapters must be by heading and then by caption, such as {"Geology": {"Setting": "..."}}.')
    return {name: [part for each in own.items() for part in parts(*each)] for name, own in chapters.items()}


def steps_taken(steps: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    """A history in the order of the work, with those of other inputs before the step that took them."""
    for step in steps:
        for earlier in step["inputs"].values():
            yield from steps_taken(earlier)
        yield step


def settings_table(steps: list[dict[str, Any]]) -> pd.DataFrame:
    """Models have a chapter of their own."""
    rows = []
    for step in steps:
        given = {
            name: "given" if "model" in name else value
            for name, value in step["parameters"].items()
            if value not in (None, [])
        }
        rows.append((step["filter"], "; ".join(f"{name} = {str(value)[:_LONGEST]}" for name, value in given.items())))
    return pd.DataFrame(rows, columns=["step", "settings"])


def _cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "NO"
    return (
        f"{value:,}"
        if isinstance(value, int | np.integer)
        else figure_text(value)
        if isinstance(value, float)
        else str(value)
    )
