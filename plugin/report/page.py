"""Lays the chapters out in `page.html`."""

from datetime import date
from importlib.resources import files
from pathlib import Path

import jinja2

from orevista.core import __version__
from orevista.core.risk.units import warn_of_density_in_other_unit
from orevista.core.storage.files import PathLike, atomic_write, local_path
from orevista.report.chapters import standard_chapters
from orevista.report.context import Context
from orevista.report.parts import UserChapters, read_user_chapters


def write_report(context: Context, path: PathLike, user_chapters: UserChapters | None = None) -> Path:
    """Write the report, whole or not at all. The user's chapters come first."""
    # The report only lists its warnings, but this one makes every tonnage wrong.
    warn_of_density_in_other_unit(context.request.selecting["density"], context.request.length_unit)
    chapters = read_user_chapters(user_chapters or {})
    for heading, parts in standard_chapters(context).items():
        if heading in chapters:
            heading += " "  # does not show on the page, and keeps the user's chapter of the same name
        chapters[heading] = parts

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    template = environment.from_string((files("orevista.report") / "page.html").read_text(encoding="utf-8"))
    title = context.request.title or "Resource report"
    page = template.render(title=title, chapters=chapters, version=__version__, day=date.today())
    with atomic_write(path) as draft:
        draft.write_text(page, encoding="utf-8")
    return Path(local_path(path))
