"""Files that hold several named tables, and the choice of one of them."""

from abc import ABC, abstractmethod
from typing import ClassVar

from orevista.core.safeguards.errors import InputError, listing, suggestion
from orevista.core.tables.roles import has_roles, normalise_title
from orevista.core.tables.table import ReadOptions, Table

# For each kind of table: words that its name may contain, and the roles that its columns must fill.
_CLUES = {
    "collar": (("collar", "header", "boca", "colar", "collet"), ("hole", "x", "y")),
    "survey": (("survey", "desvi", "deviat"), ("hole", "dip")),
    "assay": (("assay", "ensayo", "leyes", "ensaio", "teor", "analis", "analys"), ("hole", "from", "to")),
    "interval": ((), ("hole", "from", "to")),
    "samples": (("sample", "muestra", "amostra", "echantillon"), ("x", "y")),
    "blocks": (("block", "bloque", "bloc"), ("x", "y")),
}


class Container(ABC):
    """An open workbook or database."""

    noun: ClassVar[str]  # what it calls a table
    file_name: str
    titles: list[str]

    @abstractmethod
    def preview(self, title: str) -> list[list[str]]:
        """The rows among which a table's header must be. They are blank if it is empty."""

    @abstractmethod
    def read_titled(self, title: str, name: str, options: ReadOptions) -> Table:
        """The table with this title, which messages call `name`."""

    def read(self, wanted: str | None, kind: str, options: ReadOptions) -> Table:
        """Read the named table, or else the only one that can be of this kind."""
        title = self._choose(kind) if wanted is None else self._find(wanted)
        name = f"{self.file_name}#{title}" if len(self.titles) > 1 else self.file_name
        return self.read_titled(title, name, options)

    def _find(self, wanted: str) -> str:
        matches = [title for title in self.titles if normalise_title(title) == normalise_title(wanted)]
        if not matches:
            raise InputError(f"{self.file_name} has no {self.noun} {wanted!r}. {suggestion(wanted, self.titles)}")
        return wanted if wanted in matches else matches[0]

    def _choose(self, kind: str) -> str:
        """The only table that is in use, or else that suits this kind by its columns or its name."""
        words, roles = _CLUES.get(kind, ((), ()))
        previews = {title: self.preview(title) for title in self.titles}
        used = [title for title, rows in previews.items() if any(map(any, rows))]
        by_columns = [title for title in used if any(has_roles(row, roles) for row in previews[title])]
        by_name = [title for title in used if any(word in normalise_title(title) for word in words)]
        by_both = [title for title in by_name if title in by_columns]
        for candidates in (used, by_both, by_columns, by_name):
            if len(candidates) == 1:
                return candidates[0]
        name = self.file_name
        if not used:
            raise InputError(f"{name} is empty. It needs a header line and rows below it.")
        which = "which to read" if kind == "table" else f"which is the {kind} table"
        raise InputError(f'{name} has the {self.noun}s {listing(used)}. Say {which}, as "{name}#{used[0]}".')
