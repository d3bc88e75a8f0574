"""The plain kinds of parameter.

A filter declares each parameter once. Its attribute, its VTK setter and getter, and the checks on
study files all come from that declaration.
"""

import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NoReturn

import numpy as np

from orevista.core.data.labels import as_label
from orevista.core.safeguards.errors import InputError, suggestion

REQUIRED: Any = type("Required", (), {"__repr__": lambda _: "required"})()
"""The default of a parameter that has none."""


@dataclass(eq=False)
class Parameter:
    """A filter's attribute that checks what it is given, and marks the filter as changed if that differs."""

    default: Any
    help: str
    _: KW_ONLY
    group: str = ""
    advanced: bool = False
    positional: bool = False
    when: tuple[str, str] | None = None  # it applies only while that other parameter has that value
    suggested: Any = None  # what a panel starts from, where there is no default
    name: str = field(default="", init=False)

    def parse(self, value: Any) -> Any:
        """The value in its standard form, or else `refuse`."""
        raise NotImplementedError

    def record(self, value: Any) -> Any:
        """The value as the history keeps it."""
        return value

    def refuse(self, value: Any, fix: str) -> NoReturn:
        """Raise the `InputError` for a bad value."""
        shown = " ".join(repr(value.tolist() if isinstance(value, np.ndarray | np.generic) else value).split())
        raise InputError(f"{self.name} is {shown if len(shown) < 80 else shown[:76] + ' ...'}. {fix}")

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name
        title = name.title().replace("_", "")
        setattr(
            owner,
            f"Set{title}",
            lambda own, *parts: setattr(own, name, parts[0] if len(parts) == 1 else parts),
        )
        setattr(owner, f"Get{title}", lambda own: getattr(own, name))

    def __get__(self, instance: Any, owner: type | None = None) -> Any:
        return self if instance is None else instance.values.get(self.name, self.default)

    def __set__(self, instance: Any, value: Any) -> None:
        value = self.default if value is None else self.parse(value)
        if not self.same(value, self.__get__(instance)):
            instance.values[self.name] = value
            instance.Modified()

    def same(self, new: Any, old: Any) -> bool:
        """Whether a filter that ran with `old` need not run again."""
        return type(new) is type(old) and bool(new == old)


def as_list(value: Any) -> list[Any]:
    """The items of a collection, or a lone value as one item."""
    if isinstance(value, str | bytes | Mapping) or not np.iterable(value):
        return [value]
    return list(value)


@dataclass(eq=False, kw_only=True)
class Number(Parameter):
    """A real or whole number within limits."""

    whole: bool = False
    positive: bool = False
    low: float = -math.inf
    high: float = math.inf
    endless: bool = False  # whether infinity is allowed

    @property
    def rule(self) -> str:
        """The limits in words."""
        lower = " above 0" if self.positive else f" from {self.low:.10g}" if self.low > -math.inf else ""
        upper = f" up to {self.high:.10g}" if self.high < math.inf else " up" if self.low > -math.inf else ""
        return lower + upper

    def accepts(self, value: Any) -> bool:
        """Whether one number is within the limits."""
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            return False
        number = float(value)
        if number == math.inf:
            return self.endless
        within = math.isfinite(number) and self.low <= number <= self.high and (number > 0 or not self.positive)
        return within and (number.is_integer() or not self.whole)

    def parse(self, value: Any) -> Any:
        if not self.accepts(value):
            self.refuse(value, f"Give a {'whole ' * self.whole}number{self.rule}.")
        return int(value) if self.whole else float(value)


@dataclass(eq=False, kw_only=True)
class Numbers(Number):
    """Any count of numbers."""

    def parse(self, value: Any) -> Any:
        items = as_list(value)
        if not items or not all(map(self.accepts, items)):
            self.refuse(value, f"Give a list of {'whole ' * self.whole}numbers{self.rule}.")
        return tuple(map(int if self.whole else float, items))


@dataclass(eq=False, kw_only=True)
class Triple(Number):
    """Three numbers, one for each axis."""

    axes: str = "x, y, z"
    third: float | None = None  # what a third number that is left out stands for
    one_for_all: bool = False

    def parse(self, value: Any) -> Any:
        items = as_list(value)
        if self.one_for_all and len(items) == 1:
            items *= 3
        if self.third is not None and len(items) == 2:
            items.append(self.third)
        if len(items) != 3 or not all(map(self.accepts, items)):
            self.refuse(value, f"Give three {'whole ' * self.whole}numbers{self.rule}: ({self.axes}).")
        return tuple(map(int if self.whole else float, items))


class Interval(Numbers):
    """A lower and a higher number."""

    def parse(self, value: Any) -> Any:
        items = as_list(value)
        if len(items) != 2 or not all(map(self.accepts, items)) or items[0] >= items[1]:
            self.refuse(value, f"Give two numbers{self.rule}: (low, high).")
        return tuple(map(float, items))


class Switch(Parameter):
    """On or off."""

    def parse(self, value: Any) -> Any:
        if not isinstance(value, bool | np.bool_ | int) or value not in (0, 1):
            self.refuse(value, "Give True or False.")
        return bool(value)


@dataclass(eq=False, kw_only=True)
class Choice(Parameter):
    """One of a few words."""

    choices: Sequence[str]

    def parse(self, value: Any) -> Any:
        if not isinstance(value, str) or value not in self.choices:
            self.refuse(value, suggestion(value, self.choices))
        return str(value)


class Text(Parameter):
    """A name or a word."""

    def parse(self, value: Any) -> Any:
        if not isinstance(value, str) or not value.strip():
            self.refuse(value, "Give it as text, in quotes.")
        return str(value)


class Label(Text):
    """A domain's name or number."""

    def parse(self, value: Any) -> Any:
        return super().parse(as_label(value) if isinstance(value, numbers.Real) else value)


class LongText(Text):
    """Several lines."""


class Texts(Parameter):
    """Different names, or a single one."""

    def parse(self, value: Any) -> Any:
        items = as_list(value)
        if not all(isinstance(item, str) and item for item in items) or not (items or self.default == ()):
            self.refuse(value, 'Give a list of names, such as ["CU", "NI"].')
        if len(set(items)) < len(items):
            self.refuse(value, "Give each name once.")
        return tuple(map(str, items))


@dataclass(eq=False, kw_only=True)
class ArrayName(Text):
    """The name of an array of one of the inputs."""

    port: int = 0


@dataclass(eq=False, kw_only=True)
class ArrayNames(Texts):
    """The names of some arrays of numbers of one of the inputs."""

    port: int = 0


class Variable(Text):
    """A variable that blocks carry as an array with a suffix, such as CU for CU_sim."""


class Variables(Texts):
    """Some variables that blocks carry as arrays with a suffix."""
