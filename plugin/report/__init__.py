"""The report: one HTML file that needs no network and no graphics card."""

from datetime import date
from importlib.resources import files
from pathlib import Path

import jinja2

from orevista.core import __version__
from orevista.core.storage.files import PathLike, atomic_write
from orevista.report.chapters import Request, Writer
from orevista.report.parts import Chapters, own_chapters


def write_report(request: Request, path: PathLike, own: Chapters | None = None) -> Path:
    """Whole or not at all. The user's `own` chapters come first."""
    first = own_chapters(own or {})
    writer, template = Writer(request), (files(__name__) / "page.html").read_text(encoding="utf-8")
    page = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(template)
    text = page.render(
        title=request.title or "Resource report",
        chapters=first | {f"{name}{' ' * (name in first)}": parts for name, parts in writer.chapters().items()},
        version=__version__,
        day=date.today(),
    )
    with atomic_write(path) as draft:
        draft.write_text(text, encoding="utf-8")
    return Path(path)


__all__ = ["Request", "write_report"]
