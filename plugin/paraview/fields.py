"""The fields that a ParaView panel is made of."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

# A panel has no None, so these entries of a drop-down stand for it.
NO_ARRAY = "(none)"
AUTO = "auto"


@dataclass(frozen=True)
class Field:
    """One property of a ParaView proxy. Scripts and saved states know it by its label, so labels never change."""

    label: str
    value_type: Literal["Int", "Double", "String"]
    default: Sequence[Any] | None  # a value for each element, or None for a list of any length
    control: Literal["", "range", "switch", "choices", "arrays", "numeric arrays", "files", "lines"] = ""
    limits: tuple[float, float] = (-math.inf, math.inf)  # for "range"
    choices: Sequence[str] = ()  # for "choices"
    port: int = 0  # for "arrays" and "numeric arrays": the input that has them
    hint: str = ""  # follows the parameter's help
    visible_when: tuple[str, str] | None = None  # a parameter's name, and the value that it must have

    @property
    def name(self) -> str:
        """The property's name in the XML and in scripts."""
        return self.label.replace(" ", "")


@dataclass(frozen=True)
class Widget:
    """The fields of one parameter, and the function that turns their values into the parameter's, or into None."""

    fields: list[Field]
    read: Callable[..., Any]
    depends_on: tuple[str, ...] = ()  # `read` also gets the first of these earlier parameters that is set


def label_of(name: str) -> str:
    """A parameter's or a port's name as a panel shows it: "keep_points" is "Keep Points"."""
    return name.replace("_", " ").title()
