"""Errors and warnings in the words of a panel."""

import ast
import re
from collections.abc import Iterable

from orevista.core.storage.documents import toml_items
from orevista.paraview.fields import label_of

_QUOTED = r"""(?<!\w)(?:'[^']*'|"[^"]*")"""
_SENTENCE_END = re.compile(rf"{_QUOTED}|(?P<end>(?<=[.?]) (?=[A-Z]))")
_DICT = re.compile(r"\{(?:[^{}]|\{[^{}]*\})*\}")
_EXPLAINING = re.compile(r"(The|It|Its|That|This|They|Their|There|These|A|So)\b")
_MISSING_FILE = re.compile(r"There is no file ")  # whose remedy is a long list
_ENDINGS = {"Give True or False.": "Tick it, or clear it."}


def in_panel_words(message: str, options: Iterable[str]) -> str:
    """A message with the labels of the options that it names, and with tables as a panel takes them."""
    names = "|".join(sorted(options, key=len, reverse=True)) or "(?!)"
    # An option's name may be a plain word too, so only where it is the subject, has an underscore or takes a value.
    mention = re.compile(
        rf"{_QUOTED}|\b(?P<given>{names})=(?P<value>(?=[^\s.,]))?"
        rf"|(?:^|(?<=: ))(?P<subject>{names})(?= (?:is|has|names|holds|does)\b)|\b(?P<joined>(?=\w*_)(?:{names}))\b"
    )

    def label(match: re.Match[str]) -> str:
        name = match["given"] or match["subject"] or match["joined"]
        return label_of(name) + (" as " if match["value"] is not None else "") if name else match[0]

    return _DICT.sub(_as_typed, mention.sub(label, message))


def remedy_first(message: str) -> str:
    """An error with its remedy before its cause, since ParaView may cut off the end."""
    ends = [match.start() for match in _SENTENCE_END.finditer(message) if match["end"]]
    starts = [end for end in ends if not _EXPLAINING.match(message, end + 1)] or ends[-1:]
    if not starts or _MISSING_FILE.search(message):
        return message
    cause, remedy = message[: starts[0]], message[starts[0] + 1 :]
    subject = re.match(r"((?:[A-Z0-9]\w* ){1,3})(?:is|has|names|holds) ", cause)
    lead = f"{subject[1].strip()}: " if subject and not _EXPLAINING.match(cause) else ""
    return f"{lead}{_ENDINGS.get(remedy, remedy)} ({cause})"


def _as_typed(match: re.Match[str]) -> str:
    try:
        return toml_items(ast.literal_eval(match[0]))
    except (ValueError, SyntaxError, TypeError):
        return match[0]
