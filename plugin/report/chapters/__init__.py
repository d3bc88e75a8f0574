"""What the report says: the answer and any failed check first, and the evidence after it.

A chapter is a function that yields parts from a `Context`. To add one, list it in `_chapters_for`.
"""

import warnings
from collections.abc import Callable, Iterator

from orevista.core.safeguards.errors import DataWarning, counted
from orevista.report.chapters.answer_chapter import answer_chapter
from orevista.report.chapters.checks_chapter import checks_chapter
from orevista.report.chapters.data_chapter import data_chapter
from orevista.report.chapters.model_chapter import model_chapter
from orevista.report.chapters.risk_chapter import risk_chapter
from orevista.report.chapters.rock_type_chapter import rock_type_chapter
from orevista.report.chapters.settings_chapter import distinct_steps, settings_chapter
from orevista.report.chapters.uniform_conditioning_chapter import uniform_conditioning_chapter
from orevista.report.context import Context
from orevista.report.parts import Part, Text

Chapter = Callable[[Context], Iterator[Part]]

_ANSWER = "The answer"
_SETTINGS = "Settings and repairs"


def standard_chapters(context: Context) -> dict[str, list[Part]]:
    """The parts of every chapter, by its heading. The last one lists every warning, so none is issued."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", DataWarning)
        chapters = {heading: list(chapter(context)) for heading, chapter in _chapters_for(context).items()}

    steps = distinct_steps(context)
    recorded = [message for step in steps for message in step["warnings"]]
    issued_now = [str(warning.message) for warning in caught if warning.category is DataWarning]
    messages = list(dict.fromkeys(recorded + issued_now))
    if messages:
        chapters[_ANSWER].append(Text(f"See also the {counted(len(messages), 'warning')} under {_SETTINGS}.", "alert"))
    chapters[_SETTINGS] = list(settings_chapter(steps, messages))
    return chapters


def _chapters_for(context: Context) -> dict[str, Chapter]:
    """The chapters that apply to these results, in their order."""
    chapters: dict[str, Chapter] = {_ANSWER: answer_chapter, "Data": data_chapter}
    if context.has_rock_types:
        chapters["Rock types"] = rock_type_chapter
    chapters["Model"] = model_chapter
    if context.is_simulated:
        chapters["Checks"] = checks_chapter
        chapters["Risk"] = risk_chapter
    if context.panels is not None:
        chapters["Uniform conditioning"] = uniform_conditioning_chapter
    return chapters
