"""Between the values of a panel's fields and a filter's parameters."""

from collections.abc import Mapping
from typing import Any

from orevista.core.safeguards.errors import error_context
from orevista.filters.framework.parameters import Parameter
from orevista.paraview.fields import Field, label_of
from orevista.paraview.widgets import widget_for


def read_panel(declared: Mapping[str, Parameter], values: Mapping[str, Any]) -> dict[str, Any]:
    """The checked parameters, from the values of a panel's fields by name. Those left unset are omitted."""
    parsed: dict[str, Any] = {}
    for name, parameter in declared.items():
        widget = widget_for(parameter)
        arguments = [_field_value(field, values) for field in widget.fields]
        if widget.depends_on:
            arguments.append(_first_set(widget.depends_on, parsed))
        with error_context(label_of(name)):
            value = widget.read(*arguments)
        if value is not None:
            parsed[name] = parameter.parse(value)
    return parsed


def write_panel(declared: Mapping[str, Parameter], options: Mapping[str, Any]) -> dict[Field, list[Any]]:
    """The elements of each field from which `read_panel` gets these options."""
    values = {}
    for name, option in options.items():
        widget = widget_for(declared[name])
        arguments = [option, _first_set(widget.depends_on, options)] if widget.depends_on else [option]
        with error_context(label_of(name)):
            for field, value in zip(widget.fields, widget.write(*arguments), strict=True):
                values[field] = list(value) if isinstance(value, list | tuple) else [value]
    return values


def _first_set(names: tuple[str, ...], options: Mapping[str, Any]) -> Any:
    return next((options[name] for name in names if name in options), ())


def _field_value(field: Field, values: Mapping[str, Any]) -> Any:
    """A field's value, or its default: a scalar if the field has one element, and otherwise a list."""
    elements = values.get(field.name, list(field.default or ()))
    is_scalar = field.default is not None and len(field.default) == 1
    return elements[0] if is_scalar else elements
