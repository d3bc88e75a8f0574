"""The widget for each kind of parameter, and how a panel's values are read back into parameters.

A panel has no None, so a parameter that may be left out has a sentinel value that stands for that.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import singledispatch
from typing import Any

from orevista.core.safeguards.errors import InputError, error_context
from orevista.filters.datasets.grade_arrays import SOURCES
from orevista.filters.framework import compound_parameters, domain_parameters, parameters
from orevista.filters.framework.parameters import REQUIRED, Parameter
from orevista.paraview.fields import AUTO, NO_ARRAY, Field, Widget, label_of
from orevista.paraview.text_syntax import parse_array, parse_direction, parse_directions, parse_list, parse_table

_NEGATIVE_SENTINEL = -999  # GSLIB's usual code for a missing value


def read_panel(declared: Mapping[str, Parameter], values: Mapping[str, Any]) -> dict[str, Any]:
    """The checked parameters, from the values of a panel's fields by name. Those left unset are omitted."""
    parsed: dict[str, Any] = {}
    for name, parameter in declared.items():
        widget = widget_for(parameter)
        arguments = [_field_value(field, values) for field in widget.fields]
        if widget.depends_on:
            arguments.append(next((parsed[other] for other in widget.depends_on if other in parsed), ()))
        with error_context(label_of(name)):
            value = widget.read(*arguments)
        if value is not None:
            parsed[name] = parameter.parse(value)
    return parsed


def _field_value(field: Field, values: Mapping[str, Any]) -> Any:
    """A field's value, or its default: a scalar if the field has one element, and otherwise a list."""
    elements = values.get(field.name, list(field.default or ()))
    is_scalar = field.default is not None and len(field.default) == 1
    return elements[0] if is_scalar else elements


@singledispatch
def widget_for(parameter: Parameter) -> Widget:
    """How a panel shows this parameter."""
    raise TypeError(f"{type(parameter).__name__} has no widget")


def _single_field(
    parameter: Parameter, value_type: Any, default: Any, *, read: Callable[..., Any], **options: Any
) -> Widget:
    """A widget of one field, labelled with the parameter's name. `options` are those of `Field`."""
    return Widget([Field(label_of(parameter.name), value_type, default, **options)], read)


def _text_box(parameter: Parameter, parse: Callable[[str], Any] = str, example: str = "", control: str = "") -> Widget:
    """A widget of one text box, which leaves the parameter unset while it is blank."""

    def read(text: str) -> Any:
        return parse(text) if text.strip() else None

    hint = f"For example: {example}" if example else ""
    default = _initial_value(parameter, "") or ""
    return _single_field(parameter, "String", [default], read=read, control=control, hint=hint)


def _initial_value(parameter: Parameter, fallback: Any) -> Any:
    """What a new panel shows: the parameter's default, or else its suggested value, or else `fallback`."""
    for value in (parameter.default, parameter.suggested):
        if value not in (None, REQUIRED):
            return value
    return fallback


def _none_if(sentinel: Any) -> Callable[[Any], Any]:
    """A function that reads `sentinel` and empty text as None, and any other value as it is."""
    return lambda value: None if value in (sentinel, "") else value


# Numbers


@widget_for.register
def _number(parameter: parameters.Number) -> Widget:
    low = 0 if parameter.positive else parameter.low
    sentinel = _number_sentinel(parameter)
    is_optional = parameter.default is None
    return _single_field(
        parameter,
        "Int" if parameter.integer else "Double",
        [_initial_value(parameter, sentinel)],
        read=_none_if(sentinel if is_optional else None),
        control="range",
        limits=(min(low, sentinel) if is_optional else low, parameter.high),
        hint=f"{sentinel} stands for the default." if is_optional else "",
    )


def _number_sentinel(parameter: parameters.Number) -> int:
    """The number that stands for None: one below the parameter's range where that is possible, and otherwise 0."""
    if parameter.positive:
        return 0
    if parameter.low == 0:
        return -1
    if _NEGATIVE_SENTINEL < parameter.low < 0:
        return _NEGATIVE_SENTINEL
    return 0


@widget_for.register
def _triple(parameter: parameters.Triple) -> Widget:
    is_optional = parameter.default is None
    hint = f"In the order {parameter.axes}."
    if is_optional:
        hint += " All 0 stands for the default."
    return _single_field(
        parameter,
        "Int" if parameter.integer else "Double",
        _initial_value(parameter, (0, 0, 0)),
        read=_none_if([0, 0, 0] if is_optional else None),
        control="range",
        limits=(0 if parameter.positive else parameter.low, math.inf),
        hint=hint,
    )


@widget_for.register
def _numbers(parameter: parameters.Numbers) -> Widget:
    return _single_field(parameter, "Double", None, read=_none_if([]))


@widget_for.register
def _interval(parameter: parameters.Interval) -> Widget:
    hint = "Both 0 stands for the default." if parameter.default is None else ""
    return _single_field(parameter, "Double", _initial_value(parameter, (0, 0)), read=_none_if([0, 0]), hint=hint)


# Switches and choices


@widget_for.register
def _switch(parameter: parameters.Switch) -> Widget:
    if parameter.default is None:
        meanings = {AUTO: None, "on": True, "off": False}
        return _single_field(
            parameter,
            "String",
            [AUTO],
            read=lambda word: meanings.get(word, word),
            control="choices",
            choices=[*meanings],
        )
    return _single_field(parameter, "Int", [int(parameter.default)], read=bool, control="switch")


@widget_for.register
def _choice(parameter: parameters.Choice) -> Widget:
    is_optional = parameter.default is None
    choices = [AUTO, *parameter.choices] if is_optional else list(parameter.choices)
    read = _none_if(AUTO if is_optional else None)
    return _single_field(
        parameter, "String", [parameter.default or AUTO], read=read, control="choices", choices=choices
    )


# Arrays of an input


@widget_for.register
def _array(parameter: parameters.ArrayName) -> Widget:
    return _single_field(
        parameter, "String", [NO_ARRAY], read=_none_if(NO_ARRAY), control="arrays", port=parameter.port
    )


@widget_for.register
def _arrays(parameter: parameters.ArrayNames) -> Widget:
    return _single_field(parameter, "String", None, read=_none_if([]), control="numeric arrays", port=parameter.port)


@widget_for.register
def _variable(parameter: parameters.Variable) -> Widget:
    hint = "Choose its realizations, such as CU_sim."
    return _single_field(parameter, "String", [NO_ARRAY], read=_none_if(NO_ARRAY), control="numeric arrays", hint=hint)


@widget_for.register
def _variables(parameter: parameters.Variables) -> Widget:
    def read(arrays: list[str]) -> list[str] | None:
        return [_variable_of(array) for array in arrays] or None

    hint = "Tick their realizations, such as CU_sim."
    return _single_field(parameter, "String", None, read=read, control="numeric arrays", hint=hint)


def _variable_of(array: str) -> str:
    """The variable whose grades an array holds: "CU" for "CU_sim"."""
    variable, _, suffix = array.rpartition("_")
    return variable if suffix in SOURCES else array


# Files


@widget_for.register(compound_parameters.TableSource)
@widget_for.register(compound_parameters.FileName)
def _file(parameter: Parameter) -> Widget:
    return _text_box(parameter, control="files")


@widget_for.register(compound_parameters.TableSources)
@widget_for.register(compound_parameters.FileNames)
@widget_for.register(compound_parameters.ModelLists)
def _files(parameter: Parameter) -> Widget:
    def read(paths: list[str]) -> list[str] | None:
        return [path for path in paths if path] or None

    return _single_field(parameter, "String", None, read=read, control="files")


@widget_for.register
def _model_file(parameter: compound_parameters.ModelSource) -> Widget:
    field = Field("Model File", "String", [""], control="files", hint="In place of the Model input.")
    return Widget([field], _none_if(""))


# Text, and values that are typed as text


@widget_for.register(parameters.Text)
@widget_for.register(compound_parameters.Cluster)
def _short_text(parameter: Parameter) -> Widget:
    return _text_box(parameter)


@widget_for.register
def _long_text(parameter: parameters.LongText) -> Widget:
    return _text_box(parameter, control="lines")


@widget_for.register
def _structures(parameter: compound_parameters.Structures) -> Widget:
    return _text_box(parameter, example="Nugget(), and on the next line Spherical(angles=(30, 0, 0))", control="lines")


@widget_for.register(parameters.Texts)
@widget_for.register(compound_parameters.Codes)
def _list(parameter: Parameter) -> Widget:
    return _text_box(parameter, parse_list, "first, second")


@widget_for.register
def _constraints(parameter: compound_parameters.Constraints) -> Widget:
    return _text_box(parameter, parse_list, "FE + SIO2 <= 100, CUS <= CUT")


@widget_for.register
def _angle_arrays(parameter: compound_parameters.AngleArrays) -> Widget:
    def parse(text: str) -> bool | list[str]:
        return True if text.strip().lower() == "true" else parse_list(text)

    return _text_box(parameter, parse, "true")


@widget_for.register
def _direction(parameter: compound_parameters.Direction) -> Widget:
    return _text_box(parameter, parse_direction, "30/-20")


@widget_for.register
def _directions(parameter: compound_parameters.Directions) -> Widget:
    return _text_box(parameter, parse_directions, "downhole, 30/-20, 120")


@widget_for.register
def _columns(parameter: compound_parameters.Columns) -> Widget:
    return _text_box(parameter, parse_table, 'hole = "SONDAJE", z = "COTA"')


@widget_for.register
def _groups(parameter: domain_parameters.Groups) -> Widget:
    return _text_box(parameter, parse_table, 'ore = ["E1", "E2"], waste = ["W"]')


@widget_for.register
def _contact_rule(parameter: domain_parameters.ContactRule) -> Widget:
    return _text_box(parameter, parse_array, '"cover", ["oxide", "fresh"]')


@widget_for.register
def _proportions(parameter: domain_parameters.Proportions) -> Widget:
    return _text_box(parameter, parse_table, "ore = 0.3, waste = 0.7")


@widget_for.register
def _soft_contacts(parameter: domain_parameters.SoftContacts) -> Widget:
    return _text_box(parameter, parse_array, '["oxide", "fresh", 20]')


@widget_for.register
def _bounds_by_variable(parameter: compound_parameters.BoundsByVariable) -> Widget:
    return _text_box(parameter, parse_table, "CU = [0, 5], AU = [nan, 40]")


@widget_for.register
def _number_by_variable(parameter: compound_parameters.NumberByVariable) -> Widget:
    return _text_box(parameter, parse_table, "CU = 2.5, AU = { oxide = 10, fresh = 20 }")


@widget_for.register
def _unassayed_grade(parameter: compound_parameters.UnassayedGrade) -> Widget:
    def read(text: str) -> Any:
        if text.strip() in ("", parameter.default):
            return parameter.default
        return parse_table(text) if "=" in text else parse_table(f"grade = {text}")["grade"]

    return _single_field(parameter, "String", [parameter.default], read=read, hint="For example: 0, or CU = 0.001")


@widget_for.register(compound_parameters.FactorByVariable)
@widget_for.register(compound_parameters.Means)
def _factor_by_variable(parameter: Parameter) -> Widget:
    return _text_box(parameter, parse_table, "CU = 55, AU = 30")


@widget_for.register
def _choice_by_variable(parameter: compound_parameters.ChoiceByVariable) -> Widget:
    return _text_box(parameter, parse_table, f'CU = "{parameter.choices[0]}"')


@widget_for.register
def _price_by_metal(parameter: compound_parameters.PriceByMetal) -> Widget:
    return _text_box(parameter, parse_table, 'CU = "4.1/lb", AU = "2300/oz"')


@widget_for.register
def _blast_hole_pattern(parameter: compound_parameters.BlastHolePattern) -> Widget:
    return _text_box(parameter, parse_table, "spacing = [5, 5], error = 0.1")


# Parameters that take several fields


@widget_for.register
def _weights(parameter: compound_parameters.Weights) -> Widget:
    def read(choice: str, array: str, variables: Sequence[str]) -> Any:
        if choice == "array" and array in (NO_ARRAY, ""):
            raise InputError('"array" needs a Weight Array. Choose one.')
        meanings = {
            AUTO: None,
            "declustered": True,
            "equal": False,
            "from Decluster": {name: f"{name}_weight" for name in variables},
            "array": array,
        }
        return meanings.get(choice, choice)

    choices = (AUTO, "declustered", "equal", "from Decluster", "array")
    choice_field = Field("Weights", "String", [AUTO], control="choices", choices=choices)
    array_field = Field(
        "Weight Array",
        "String",
        [NO_ARRAY],
        control="numeric arrays",
        port=parameter.port,
        visible_when=("weights", "array"),
    )
    # A top cut names its variables in `limits`.
    return Widget([choice_field, array_field], read, depends_on=("variables", "limits"))


@widget_for.register
def _density(parameter: compound_parameters.Density) -> Widget:
    def read(number: float, array: str, by_domain: str) -> Any:
        alternatives = [
            number,
            None if array == NO_ARRAY else array,
            parse_table(by_domain) if by_domain.strip() else None,
        ]
        filled_in = [value for value in alternatives if value]
        if len(filled_in) > 1:
            raise InputError(f"it is given as {filled_in[0]!r} and as {filled_in[1]!r}. Clear one of them.")
        return filled_in[0] if filled_in else None

    number_hint = "Leave it at 0 to use one of the next two."
    fields = [
        Field("Density", "Double", [0], control="range", limits=(0, math.inf), hint=number_hint),
        Field("Density Array", "String", [NO_ARRAY], control="numeric arrays"),
        Field("Density By Domain", "String", [""], hint="For example: oxide = 2.4, fresh = 2.7"),
    ]
    return Widget(fields, read)
