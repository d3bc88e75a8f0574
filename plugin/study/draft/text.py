"""A study file in the making, and its text."""

import re
import textwrap
from typing import Any

import numpy as np

from orevista.core.storage.documents import toml_value
from orevista.study.sections import FORMAT_VERSION

_ORDER = (
    "drillholes",
    "group_codes",
    "composite",
    "blocks",
    "topography",
    "flag_below",
    "drill_spacing",
    "simulate_domains",
    "simulate",
    "classify_by_spacing",
    "grade_tonnage",
    "report",
)
_HEADER = """\
# A first study, drafted from the tables in this folder. Run it with `orevista run study.toml`.
# Each choice has its reason above it. Those marked ASSUMED are not in the tables, so you need to confirm them.
# Once you have confirmed or changed one, delete it from `assumptions` at the end, which the report's first page prints.
"""
_WIDTH = 118
_CONTROL = re.compile(r"[\x00-\x1f\x7f]")
_ROUND_STEPS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


class Draft:
    """The lines of each section, and the assumptions that were made."""

    def __init__(self) -> None:
        self._lines: dict[str, list[str]] = {}
        self.assumptions: list[str] = []

    def remark(self, section: str, text: str) -> None:
        lines = textwrap.wrap(_CONTROL.sub(" ", text), _WIDTH)
        self._lines.setdefault(section, []).extend(f"# {line}" for line in lines)

    def set(self, section: str, key: str, value: Any, reason: str = "") -> None:
        self.remark(section, reason)
        self._lines[section].append(f"{key} = {toml_value(value)}")

    def assume(self, section: str, text: str) -> None:
        """Remark on the next choice, which the tables cannot settle."""
        self.assumptions.append(text)
        self.remark(section, f"ASSUMED: {text}")

    def offer(self, section: str, heading: str, **values: Any) -> None:
        """End a section with another one, which is switched off."""
        self.remark(section, "To switch this on, delete the # before each of its lines:")
        lines = [heading, *(f"{key} = {toml_value(value)}" for key, value in values.items())]
        self._lines[section].extend(f"# {line}" for line in lines)

    def text(self) -> str:
        listed = [f"    {toml_value(text)}," for text in dict.fromkeys(self.assumptions)]
        sections = self._lines | {"report": [*self._lines["report"], "assumptions = [", *listed, "]"]}
        paragraphs = ["\n".join([f"[{name}]", *sections[name]]) for name in _ORDER if name in sections]
        return "\n\n".join([f"{_HEADER}version = {FORMAT_VERSION}", *paragraphs]) + "\n"


def round_number(value: float) -> float:
    """The nearest number such as 15, 20, 25, 30 or 40."""
    candidates = np.array(_ROUND_STEPS) * 10 ** np.floor(np.log10(value))
    return float(f"{candidates[np.abs(np.log(candidates / value)).argmin()]:.3g}")
