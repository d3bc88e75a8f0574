"""Each kind of parameter as the fields of a ParaView panel, and the way back from their values.

A panel has no None, so a parameter that may be left out has a value that stands for that.
"""

import csv
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import singledispatch
from typing import Any

from orevista.core.safeguards.errors import InputError, error_context
from orevista.core.storage.documents import read_toml
from orevista.filters.datasets.grade_arrays import SOURCES
from orevista.filters.framework import compound_parameters, parameters
from orevista.filters.framework.parameters import REQUIRED, Parameter

NONE, AUTO = "(none)", "auto"

Values = Mapping[str, Any]


@dataclass(frozen=True)
class Field:
    """One property of a proxy. Scripts and saved states know it by its label, so labels never change."""

    label: str
    kind: str  # "Int", "Double" or "String"
    start: Sequence[Any] | None  # None makes a list of any length
    domain: str = ""  # "range", "switch", "choices", "arrays", "numeric arrays", "files" or "lines"
    options: Sequence[Any] = ()  # the choices, the range, or the port that has the arrays
    hint: str = ""
    when: tuple[str, str] | None = None

    @property
    def name(self) -> str:
        return self.label.replace(" ", "")


@dataclass(frozen=True)
class Widget:
    """The fields of one parameter, and what their values mean."""

    fields: list[Field]
    read: Callable[..., Any]
    needs: tuple[str, ...] = ()  # `read` also gets the first of these earlier parameters that is set


def title(name: str) -> str:
    """A parameter's or a port's label."""
    return name.replace("_", " ").title()


def _start(parameter: Parameter, unset: Any) -> Any:
    return next((value for value in (parameter.default, parameter.suggested) if value not in (None, REQUIRED)), unset)


def _one(parameter: Parameter, read: Callable[[Any], Any], kind: str, start: Any, *more: Any, **named: Any) -> Widget:
    return Widget([Field(title(parameter.name), kind, start, *more, **named)], read)


def _text(parameter: Parameter, read: Callable[[str], Any], example: str, domain: str = "") -> Widget:
    hint = f"For example: {example}" if example else ""
    return _one(
        parameter,
        lambda text: read(text) if text.strip() else None,
        "String",
        [_start(parameter, "") or ""],
        domain,
        hint=hint,
    )


def _words(text: str) -> list[str]:
    return [word.strip() for word in next(csv.reader([text], skipinitialspace=True)) if word.strip()]


def _table(text: str) -> Any:
    try:
        return read_toml(f"table = {{ {text} }}")["table"]
    except InputError:
        raise InputError(
            f'{text!r} is not of the form name = value, name = value. Put text and odd names in "quotes".'
        ) from None


def _heading(word: str) -> Any:
    azimuth, _, dip = word.partition("/")
    try:
        return float(azimuth), float(dip or 0)
    except ValueError:
        return word


def _unless(unset: Any) -> Callable[[Any], Any]:
    return lambda value: None if value in (unset, "") else value


@singledispatch
def widget(parameter: Parameter) -> Widget:
    """How a panel shows this parameter."""
    raise TypeError(f"{type(parameter).__name__} has no widget")


@widget.register
def _number(parameter: parameters.Number) -> Widget:
    optional, low = parameter.default is None, 0 if parameter.positive else parameter.low
    unset = -1 if low == 0 and not parameter.positive else -999 if -999 < low < 0 else 0
    limits = (min(low, unset) if optional else low, parameter.high)
    hint = f"{unset} stands for the default." * optional
    read = _unless(unset) if optional else _unless(None)
    return _one(
        parameter, read, "Int" if parameter.whole else "Double", [_start(parameter, unset)], "range", limits, hint
    )


@widget.register
def _triple(parameter: parameters.Triple) -> Widget:
    optional = parameter.default is None
    hint = f"In the order {parameter.axes}." + " All 0 stands for the default." * optional
    limits = (0 if parameter.positive else parameter.low, math.inf)
    read = _unless([0, 0, 0] if optional else None)
    return _one(
        parameter, read, "Int" if parameter.whole else "Double", _start(parameter, (0, 0, 0)), "range", limits, hint
    )


@widget.register
def _numbers(parameter: parameters.Numbers) -> Widget:
    return _one(parameter, _unless([]), "Double", None)


@widget.register
def _interval(parameter: parameters.Interval) -> Widget:
    return _one(
        parameter,
        _unless([0, 0]),
        "Double",
        _start(parameter, (0, 0)),
        hint="Both 0 stands for the default." * (parameter.default is None),
    )


@widget.register
def _switch(parameter: parameters.Switch) -> Widget:
    return _one(parameter, bool, "Int", [int(parameter.default)], "switch")


@widget.register
def _choice(parameter: parameters.Choice) -> Widget:
    choices = [AUTO] * (parameter.default is None) + list(parameter.choices)
    read = _unless(AUTO if parameter.default is None else None)
    return _one(parameter, read, "String", [parameter.default or AUTO], "choices", choices)


@widget.register(parameters.Text)
@widget.register(compound_parameters.Cluster)
def _short_text(parameter: Parameter) -> Widget:
    return _text(parameter, str, "")


@widget.register
def _long_text(parameter: parameters.LongText) -> Widget:
    return _text(parameter, str, "", "lines")


@widget.register(parameters.Texts)
@widget.register(compound_parameters.Codes)
def _list(parameter: Parameter) -> Widget:
    return _text(parameter, _words, "first, second")


@widget.register
def _array(parameter: parameters.ArrayName) -> Widget:
    return _one(parameter, _unless(NONE), "String", [NONE], "arrays", [parameter.port])


@widget.register
def _arrays(parameter: parameters.ArrayNames) -> Widget:
    return _one(parameter, _unless([]), "String", None, "numeric arrays", [parameter.port])


@widget.register
def _variable(parameter: parameters.Variable) -> Widget:
    hint = "Choose its realizations, such as CU_sim."
    return _one(parameter, _unless(NONE), "String", [NONE], "numeric arrays", [0], hint)


@widget.register
def _variables(parameter: parameters.Variables) -> Widget:
    def read(names: list[str]) -> list[str] | None:
        return [name.rpartition("_")[0] if name.rpartition("_")[2] in SOURCES else name for name in names] or None

    return _one(parameter, read, "String", None, "numeric arrays", [0], "Tick their realizations, such as CU_sim.")


@widget.register(compound_parameters.TableSource)
@widget.register(compound_parameters.FileName)
def _file(parameter: Parameter) -> Widget:
    return _text(parameter, str, "", "files")


@widget.register(compound_parameters.TableSources)
@widget.register(compound_parameters.FileNames)
@widget.register(compound_parameters.ModelLists)
def _files(parameter: Parameter) -> Widget:
    return _one(parameter, lambda paths: [path for path in paths if path] or None, "String", None, "files")


@widget.register
def _model(parameter: compound_parameters.ModelSource) -> Widget:
    return Widget([Field("Model File", "String", [""], "files", hint="In place of the Model input.")], _unless(None))


@widget.register
def _structures(parameter: compound_parameters.Structures) -> Widget:
    return _text(parameter, str, "Nugget(), and on the next line Spherical(angles=(30, 0, 0))", "lines")


@widget.register
def _columns(parameter: compound_parameters.Columns) -> Widget:
    return _text(parameter, _table, 'hole = "SONDAJE", z = "COTA"')


@widget.register
def _tails(parameter: compound_parameters.BoundsByVariable) -> Widget:
    return _text(parameter, _table, "CU = [0, 5], AU = [nan, 40]")


@widget.register
def _limits(parameter: compound_parameters.NumberByVariable) -> Widget:
    return _text(parameter, _table, "CU = 2.5, AU = { oxide = 10, fresh = 20 }")


@widget.register(compound_parameters.FactorByVariable)
@widget.register(compound_parameters.Means)
def _by_variable(parameter: Parameter) -> Widget:
    return _text(parameter, _table, "CU = 55, AU = 30")


@widget.register
def _by_word(parameter: compound_parameters.ChoiceByVariable) -> Widget:
    return _text(parameter, _table, f'CU = "{parameter.choices[0]}"')


@widget.register
def _rates(parameter: compound_parameters.PriceByMetal) -> Widget:
    return _text(parameter, _table, 'CU = "4.1/lb", AU = "2300/oz"')


@widget.register
def _pattern(parameter: compound_parameters.BlastHolePattern) -> Widget:
    return _text(parameter, _table, "spacing = [5, 5], error = 0.1")


@widget.register
def _angles(parameter: compound_parameters.AngleArrays) -> Widget:
    return _text(parameter, lambda text: text.strip().lower() == "true" or _words(text), "true")


@widget.register
def _constraints(parameter: compound_parameters.Constraints) -> Widget:
    return _text(parameter, _words, "FE + SIO2 <= 100, CUS <= CUT")


@widget.register
def _directions(parameter: compound_parameters.Directions) -> Widget:
    return _text(parameter, lambda text: list(map(_heading, _words(text))), "downhole, 30/-20, 120")


@widget.register
def _direction(parameter: compound_parameters.Direction) -> Widget:
    return _text(parameter, lambda text: _heading(text.strip()), "30/-20")


@widget.register
def _weights(parameter: compound_parameters.Weights) -> Widget:
    def read(how: str, array: str, variables: Sequence[str]) -> Any:
        if how == "array" and array in (NONE, ""):
            raise InputError('"array" needs a Weight Array. Choose one.')
        own = {name: f"{name}_weight" for name in variables}
        meanings = {AUTO: None, "declustered": True, "equal": False, "from Decluster": own, "array": array}
        return meanings.get(how, how)

    choices = (AUTO, "declustered", "equal", "from Decluster", "array")
    fields = [
        Field("Weights", "String", [AUTO], "choices", choices),
        Field("Weight Array", "String", [NONE], "numeric arrays", [parameter.port], when=("weights", "array")),
    ]
    return Widget(fields, read, needs=("variables", "limits"))


@widget.register
def _density(parameter: compound_parameters.Density) -> Widget:
    def read(number: float, array: str, by_domain: str) -> Any:
        given = [value for value in (number, _unless(NONE)(array), by_domain.strip() and _table(by_domain)) if value]
        if len(given) > 1:
            raise InputError(f"it is given as {given[0]!r} and as {given[1]!r}. Clear one of them.")
        return given[0] if given else None

    fields = [
        Field("Density", "Double", [0], "range", (0, math.inf), "Leave it at 0 to use one of the next two."),
        Field("Density Array", "String", [NONE], "numeric arrays", [0]),
        Field("Density By Domain", "String", [""], hint="For example: oxide = 2.4, fresh = 2.7"),
    ]
    return Widget(fields, read)


def read_panel(declared: Mapping[str, Parameter], values: Values) -> dict[str, Any]:
    """The parameters, checked, from the values of a panel's fields by name."""
    parsed: dict[str, Any] = {}
    for name, parameter in declared.items():
        own = widget(parameter)
        arguments = [values.get(each.name, list(each.start or ())) for each in own.fields]
        arguments = [
            value[0] if each.start and len(each.start) == 1 else value
            for each, value in zip(own.fields, arguments, strict=True)
        ]
        if own.needs:
            arguments.append(next((parsed[other] for other in own.needs if other in parsed), ()))
        with error_context(title(name)):
            value = own.read(*arguments)
        if value is not None:
            parsed[name] = parameter.parse(value)
    return parsed
