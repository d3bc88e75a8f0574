"""Geo-EAS, the format of GSLIB: a title, the number of columns, a line for each name, and then rows of numbers."""

import re
from dataclasses import replace

from orevista.core.safeguards import limits
from orevista.core.tables.delimited import SPACES, read_rows
from orevista.core.tables.headers import Header
from orevista.core.tables.table import Table

_COUNT = re.compile(r"\s*([0-9]{1,6})((?:\s+[-+.0-9][-+0-9.eE]*)*)(?:\s+[^\s0-9,;][^,;\t]*)?\s*")
_ROW = re.compile(r"(?:\s*(?:[-+.0-9][-+.0-9eEdD]*|nan|NaN)(?![^\s,]),?)+\s*")
_MORE_LINES = {"grid": 4, "pset": 4}  # of GslibIO.jl's extended form, before the count


def read_geoeas(name: str, text: str) -> Table | None:
    """None if the text is of another kind. The note is the title, and then a line of what is known of the grid.

    That line is GSLIB's own: nx, ny, nz, the first block's centre, and the blocks' size.
    """
    lines = text[:100_000].split("\n", 8)
    if len(lines) < 4:
        return None
    form = lines[1].strip()
    at = 1 + _MORE_LINES.get(form, 0)
    if at >= len(lines) or not (counted := _COUNT.fullmatch(lines[at])) or not 0 < int(counted[1]) <= limits.COLUMNS:
        return None
    start = at + 1 + int(counted[1])
    *above, body = text.split("\n", start)
    titles = [title.strip() for title in above[at + 1 :]]
    if len(above) < start or all(_ROW.fullmatch(title[:1000]) for title in titles):
        return None
    if not counted[0].rstrip().endswith(counted[2] or counted[1]) and not _ROW.fullmatch(
        body[:5000].lstrip().partition("\n")[0]
    ):
        return None  # after a count with a comment, the numbers must start just there
    grid = counted[2].split()
    if form == "grid":
        try:
            shape, corner, size = ([float(word) for word in line.split()] for line in lines[2:5])
            grid = [str(value) for value in (*shape, *(c + s / 2 for c, s in zip(corner, size, strict=True)), *size)]
        except ValueError:
            return None
    body = re.sub(r"(?<=[0-9.])[dD](?=[-+0-9])", "e", body) if "D" in body or "d" in body else body
    table = read_rows(name, body.replace(",", " "), SPACES, Header(titles, [""] * len(titles), start), ".")
    return replace(table, note=f"{lines[0].strip()}\n{' '.join(grid)}")
