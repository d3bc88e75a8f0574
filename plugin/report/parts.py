"""The texts, pictures and tables that a chapter is made of. They hold no markup: the template escapes them."""

import base64
import io
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from orevista.core.safeguards.errors import InputError
from orevista.plots.style import column_name, format_number


@dataclass(frozen=True)
class Text:
    """A paragraph or a subheading."""

    text: str
    style: str = ""  # or "lead", "alert", "small" or "heading"


class Picture:
    """A figure, held as a PNG in base 64 so that the page needs no other file."""

    def __init__(self, figure: Figure, caption: str) -> None:
        image = io.BytesIO()
        figure.savefig(image, format="png")
        self.png = base64.b64encode(image.getvalue()).decode()
        self.caption = caption


class Table:
    """A table whose headings and cells are formatted for reading."""

    def __init__(self, table: pd.DataFrame, caption: str) -> None:
        self.caption = caption
        self.headings = [column_name(table, str(column)) for column in table]
        self.column_styles = ["number" if dtype.kind in "fi" else "" for dtype in table.dtypes]
        self.rows = [[_format_cell(value) for value in row] for row in table.itertuples(index=False)]


Part = Text | Picture | Table
UserChapters = Mapping[str, Mapping[str, str | pd.DataFrame | Figure]]  # by heading, and then by caption


def read_user_chapters(chapters: UserChapters) -> dict[str, list[Part]]:
    """Check a user's texts, tables and figures, and turn them into parts."""
    if not isinstance(chapters, Mapping) or not all(isinstance(items, Mapping) for items in chapters.values()):
        raise InputError('chapters must be by heading and then by caption, such as {"Geology": {"Setting": "..."}}.')
    return {
        heading: [part for caption, item in items.items() for part in _user_parts(caption, item)]
        for heading, items in chapters.items()
    }


def _user_parts(caption: str, item: object) -> list[Part]:
    """The parts that show one item of a user's chapter."""
    if isinstance(item, str):
        return [Text(caption, "heading"), Text(item)]
    if isinstance(item, pd.DataFrame):
        return [Table(item, caption)]
    if isinstance(item, Figure):
        return [Picture(item, caption)]
    raise InputError(f"chapters has a {type(item).__name__} under {caption!r}. Give text, a table or a figure.")


def _format_cell(value: Any) -> str:
    """A table's value as text. False is in capitals, so that a failed check stands out."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "NO"
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if isinstance(value, float):
        return format_number(value)
    return str(value)
