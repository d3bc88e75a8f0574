"""The fields that a ParaView panel is made of."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

# A panel has no None, so these entries of a drop-down stand for it.
NO_ARRAY = "(none)"
AUTO = "auto"


@dataclass(frozen=True, eq=False)
class Field:
    """One property of a ParaView proxy. Scripts and saved states know it by its label, so labels never change."""

    label: str
    value_type: Literal["Int", "Double", "String"]
    default: Sequence[Any] | None  # a value for each element, or None for a list of any length
    control: Literal[
        "", "range", "switch", "choices", "arrays", "numeric arrays", "files", "folder", "lines", "offers"
    ] = ""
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
    write: Callable[..., Sequence[Any]]  # the inverse, which gives a value for each field
    depends_on: tuple[str, ...] = ()  # both also get the first of these earlier parameters that is set


def field_name(name: str) -> str:
    """A parameter's or a port's name in scripts: "keep_points" is "KeepPoints"."""
    return label_of(name).replace(" ", "")


def label_of(name: str) -> str:
    """A parameter's or a port's name as a panel shows it: "keep_points" is "Keep Points"."""
    return name.replace("_", " ").title()
