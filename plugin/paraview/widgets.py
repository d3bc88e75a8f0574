"""The widget for each kind of parameter, with how its values are read and written.

A panel has no None, so a parameter that may be left out has a sentinel value that stands for that.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial, singledispatch
from typing import Any

from orevista.core.safeguards.errors import InputError
from orevista.core.storage.documents import toml_items
from orevista.filters.datasets.grade_arrays import variable_of
from orevista.filters.framework import compound_parameters, domain_parameters, parameters, planning_parameters
from orevista.filters.framework.parameters import REQUIRED, Parameter
from orevista.paraview.fields import AUTO, NO_ARRAY, Field, Widget, label_of
from orevista.paraview.text_syntax import (
    array_text,
    direction_text,
    directions_text,
    list_text,
    number_or_table_text,
    parse_array,
    parse_direction,
    parse_directions,
    parse_list,
    parse_number_or_table,
    parse_table,
)

_NEARLY_ZERO = 1e-300  # keeps a corner at the origin from passing for the default
_NEGATIVE_SENTINEL = -999  # GSLIB's usual code for a missing value


@singledispatch
def widget_for(parameter: Parameter) -> Widget:
    """How a panel shows this parameter."""
    raise TypeError(f"{type(parameter).__name__} has no widget")


def _single_field(
    parameter: Parameter,
    value_type: Any,
    default: Any,
    *,
    read: Callable[..., Any],
    write: Callable[[Any], Any] = lambda value: value,
    **options: Any,
) -> Widget:
    """A widget of one field, labelled with the parameter's name. `options` are those of `Field`."""
    return Widget([Field(label_of(parameter.name), value_type, default, **options)], read, lambda value: [write(value)])


def _text_box(
    parameter: Parameter,
    parse: Callable[[str], Any] = str,
    write: Callable[[Any], str] = str,
    example: str = "",
    control: str = "",
) -> Widget:
    """A widget of one text box, which leaves the parameter unset while it is blank."""

    def read(text: str) -> Any:
        return parse(text) if text.strip() else None

    hint = f"For example: {example}" if example else ""
    default = _initial_value(parameter, "") or ""
    return _single_field(parameter, "String", [default], read=read, write=write, control=control, hint=hint)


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
    if _NEGATIVE_SENTINEL < parameter.low < 0 or parameter.zero_is_a_value:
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
        write=lambda triple: (_NEARLY_ZERO, 0, 0) if is_optional and not any(triple) else triple,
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
            write=lambda is_on: "on" if is_on else "off",
            control="choices",
            choices=[*meanings],
        )
    return _single_field(parameter, "Int", [int(parameter.default)], read=bool, write=int, control="switch")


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
    hint = "Choose its realizations, such as CU_sim." if parameter.default in (None, REQUIRED) else ""
    return _single_field(parameter, "String", [NO_ARRAY], read=_none_if(NO_ARRAY), control="numeric arrays", hint=hint)


@widget_for.register
def _variables(parameter: parameters.Variables) -> Widget:
    def read(arrays: list[str]) -> list[str] | None:
        return [variable_of(array) for array in arrays] or None

    hint = "Tick their realizations, such as CU_sim."
    return _single_field(parameter, "String", None, read=read, control="numeric arrays", hint=hint)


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

    def write(paths: Any) -> list[str]:
        if isinstance(paths, dict):
            raise InputError("a panel cannot hold lists by domain. Run this study from the command line.")
        return [str(path) for path in parameters.as_list(paths)]

    return _single_field(parameter, "String", None, read=read, write=write, control="files")


@widget_for.register
def _folder(parameter: compound_parameters.FolderName) -> Widget:
    return _text_box(parameter, control="folder")


@widget_for.register
def _model_file(parameter: compound_parameters.ModelSource) -> Widget:
    field = Field("Model File", "String", [""], control="files", hint="In place of the Model input.")
    return Widget([field], _none_if(""), lambda path: [str(path)])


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
    example = "Nugget(), and on the next line Spherical(angles=(30, 0, 0))"
    return _text_box(parameter, str, lambda structures: "\n".join(map(repr, structures)), example, "lines")


_LIST = (parse_list, list_text)
_TABLE = (parse_table, toml_items)
_ARRAY = (parse_array, array_text)
_TYPED: dict[type, tuple[tuple[Callable[[str], Any], Callable[[Any], str]], str]] = {  # the syntax, and an example
    parameters.Texts: (_LIST, "first, second"),
    compound_parameters.Codes: (_LIST, "first, second"),
    compound_parameters.Constraints: (_LIST, "FE + SIO2 <= 100, CUS <= CUT"),
    compound_parameters.Direction: ((parse_direction, direction_text), "30/-20"),
    compound_parameters.Directions: ((parse_directions, directions_text), "downhole, 30/-20, 120"),
    compound_parameters.Columns: (_TABLE, 'hole = "SONDAJE", z = "COTA"'),
    compound_parameters.BoundsByVariable: (_TABLE, "CU = [0, 5], AU = [nan, 40]"),
    compound_parameters.NumberByVariable: (_TABLE, "CU = 2.5, AU = { oxide = 10, fresh = 20 }"),
    compound_parameters.FactorByVariable: (_TABLE, "CU = 55, AU = 30"),
    compound_parameters.PriceByMetal: (_TABLE, 'CU = "4.1/lb", AU = "2300/oz"'),
    planning_parameters.Sizes: (_TABLE, "quarter = [150, 150, 30], year = [300, 300, 30]"),
    domain_parameters.Groups: (_TABLE, 'ore = ["E1", "E2"], waste = ["W"]'),
    domain_parameters.ContactRule: (_ARRAY, '"cover", ["oxide", "fresh"]'),
    domain_parameters.Proportions: (_TABLE, "ore = 0.3, waste = 0.7"),
    domain_parameters.SoftContacts: (_ARRAY, '["oxide", "fresh", 20]'),
}


def _typed(parameter: Parameter) -> Widget:
    syntax, example = next(_TYPED[kind] for kind in type(parameter).__mro__ if kind in _TYPED)
    return _text_box(parameter, *syntax, example)


for _kind in _TYPED:
    widget_for.register(_kind, _typed)


@widget_for.register
def _angle_arrays(parameter: compound_parameters.AngleArrays) -> Widget:
    def parse(text: str) -> bool | list[str]:
        return True if text.strip().lower() == "true" else parse_list(text)

    return _text_box(parameter, parse, list_text, "true")


@widget_for.register
def _unassayed_grade(parameter: compound_parameters.UnassayedGrade) -> Widget:
    def read(text: str) -> Any:
        if text.strip() in ("", parameter.default):
            return parameter.default
        return parse_number_or_table(text, "grade")

    return _single_field(
        parameter,
        "String",
        [parameter.default],
        read=read,
        write=number_or_table_text,
        hint="For example: 0, or CU = 0.001",
    )


@widget_for.register
def _slopes(parameter: planning_parameters.Slopes) -> Widget:
    read = partial(parse_number_or_table, noun="angle")
    hint = "For example: 45, or by bearing 0 = 45, 180 = 40, or by domain oxide = 38, fresh = 50"
    return _single_field(
        parameter, "String", [f"{parameter.default:g}"], read=read, write=number_or_table_text, hint=hint
    )


@widget_for.register
def _means(parameter: compound_parameters.Means) -> Widget:
    def write(means: Any, variables: Sequence[str]) -> list[str]:
        return [toml_items(means if isinstance(means, dict) else dict.fromkeys(variables, means))]

    box = _text_box(parameter, parse_table, example="CU = 0.4, AU = 1.2")
    return Widget(box.fields, lambda text, _: box.read(text), write, depends_on=("variables",))


@widget_for.register
def _choice_by_variable(parameter: compound_parameters.ChoiceByVariable) -> Widget:
    return _text_box(parameter, *_TABLE, f'CU = "{parameter.choices[0]}"')


@widget_for.register
def _blast_hole_pattern(parameter: compound_parameters.BlastHolePattern) -> Widget:
    return _text_box(parameter, parse_table, lambda holes: toml_items(vars(holes)), "spacing = [5, 5], error = 0.1")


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

    def write(weights: Any, variables: Sequence[str]) -> tuple[str, str]:
        if isinstance(weights, bool):
            return "declustered" if weights else "equal", NO_ARRAY
        if isinstance(weights, str):
            return "array", weights
        if weights != read("from Decluster", "", variables):
            raise InputError("a panel cannot hold an array for each variable. Give one array, or use [decluster].")
        return "from Decluster", NO_ARRAY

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
    return Widget([choice_field, array_field], read, write, depends_on=("variables", "limits"))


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

    def write(density: Any) -> tuple[float, str, str]:
        if isinstance(density, dict):
            return 0, NO_ARRAY, toml_items(density)
        return (0, density, "") if isinstance(density, str) else (density, NO_ARRAY, "")

    label = label_of(parameter.name)
    number_hint = "Leave it at 0 to use one of the next two."
    fields = [
        Field(label, "Double", [0], control="range", limits=(0, math.inf), hint=number_hint),
        Field(f"{label} Array", "String", [NO_ARRAY], control="numeric arrays"),
        Field(f"{label} By Domain", "String", [""], hint="For example: oxide = 2.4, fresh = 2.7"),
    ]
    return Widget(fields, read, write)
