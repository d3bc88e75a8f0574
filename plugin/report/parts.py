"""The texts, pictures and tables that a chapter is made of. They hold no markup: the template escapes them."""

import base64
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from orevista.core.safeguards.errors import InputError
from orevista.plots.numbers import heading_and_scale, three_digits
from orevista.plots.pixels import to_png

_EXACT_COLUMNS = ("cutoff", "azimuth", "dip", "turn")
_HEADINGS = {
    "std": "standard deviation",
    "cv": "CV",
    "p25": "P25",
    "p50": "median",
    "p75": "P75",
    "semi_major": "semi-major",
}


@dataclass(frozen=True)
class Text:
    """A paragraph or a subheading."""

    text: str
    style: str = ""  # or "lead", "alert", "small" or "heading"


class Picture:
    """A figure, held as a PNG in base 64 so that the page needs no other file."""

    def __init__(self, figure: Figure, caption: str) -> None:
        self.png = base64.b64encode(to_png(figure)).decode()
        self.caption = caption


class Table:
    """A table whose headings and cells are formatted for reading."""

    def __init__(self, table: pd.DataFrame, caption: str, style: str = "") -> None:
        """`style` is "statement" for a resource table, whose figures are text already."""
        self.caption = caption
        self.style = style
        self.headings = []
        self.column_styles = []
        columns = []
        for position, (name, values) in enumerate(table.items()):
            is_number = values.dtype.kind in "fi"
            heading, scale = heading_and_scale(table, str(name)) if is_number else (str(name), 1.0)
            self.headings.append(_HEADINGS.get(heading, heading))
            self.column_styles.append("number" if is_number or (style == "statement" and position) else "")
            columns.append([_format_cell(value, str(name)) for value in (values if scale == 1 else values / scale)])
        self.rows = [list(row) for row in zip(*columns, strict=True)]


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


def _format_cell(value: Any, column: str) -> str:
    """A table's value as text."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    if isinstance(value, float):
        return f"{value:g}" if column in _EXACT_COLUMNS and not np.isnan(value) else three_digits(value)
    return str(value)
