"""ParaView's server-manager XML, from the filters' declarations.

An XML plugin works where a Python one does not: ParaView 5.11 cannot load those under Python 3.11.
"""

import html
import math
import re
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from orevista.filters import Filter
from orevista.filters.framework.common_options import MODEL
from orevista.filters.framework.parameters import ArrayNames, Parameter
from orevista.paraview.catalogue import CHART_VIEW, DESCRIPTION, MENUS, MODEL_MARK_COMPONENTS
from orevista.paraview.fields import NO_ARRAY, Field, field_name, label_of
from orevista.paraview.inside.chart_port import chart_fields
from orevista.paraview.inside.open_study import OpenStudy
from orevista.paraview.widgets import widget_for
from orevista.plots.by_filter import CHARTS

_CLASSES_MODULE = "orevista.paraview.inside.classes"
_WRITERS = {  # the help and the file extensions of each entry in File > Save Data
    "Model": ("Writes the model of a fit, or of realizations. With domains, each gets a file.", "json"),
    "Data": (
        "Writes blocks, samples, holes, a surface or a table for other programs.",
        "dm dxf gslib omf parquet xlsx",
    ),
    "Study": ("Writes the pipeline up to this filter as a study file, for orevista run.", "toml"),
}
_READERS = {  # the description and the extensions of each entry in File > Open, which ParaView then lists in no menu
    # ParaView has its own for .csv and .dat. Where it has one for .dm or .omf, it asks which to use.
    "ReadFile": ("orevista data", "accdb dm dtm dxf geoeas gslib mdb ods omf parquet sqlite str xls xlsb xlsx"),
    "ReadStudy": ("orevista study", "toml"),
}
_BUTTONS = {"WriteReport": {"Open In Browser": "open_in_browser"}}  # the method behind each label
_NUMERIC_TYPES = (
    "VTK_DOUBLE VTK_FLOAT VTK_INT VTK_LONG VTK_LONG_LONG VTK_ID_TYPE VTK_SHORT VTK_UNSIGNED_SHORT VTK_UNSIGNED_INT"
)


def plugin_xml() -> bytes:
    """The whole plugin: a proxy for each filter, in a menu for its stage of the workflow, and the writers."""
    root = Element("ServerManagerConfiguration")
    groups = {name: _add(root, "ProxyGroup", name=name) for name in ("sources", "filters", "writers")}
    for number, (stage, filter_classes) in enumerate(MENUS.items(), 1):
        for filter_class in filter_classes:
            group = groups["filters" if filter_class.ports else "sources"]
            _add_filter(group, filter_class, menu=f"Ore {number}: {stage}")
    for name, (description, extensions) in _WRITERS.items():
        _add_writer(groups["writers"], name, description, extensions)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="us-ascii")


def _add_filter(group: Element, filter_class: type[Filter], menu: str) -> None:
    """Add a filter's proxy, with its ports, its panel and its hints."""
    name = filter_class.__name__
    label = "Ore" + re.sub("([A-Z])", r" \1", name)
    proxy = _add(group, "SourceProxy", name=f"Ore{name}", label=label, **_python_class(name))
    documentation = _add_documentation(proxy, filter_class.__doc__ or "")
    documentation.set("short_help", documentation.text or "")

    for index, port in enumerate(filter_class.ports):
        _add_input(proxy, label_of(port.name), index, port.kind, port.optional, port.help, is_model=port is MODEL)
    if name in CHARTS:
        _add(proxy, "OutputPort", name="Table", index=0)
        _add(proxy, "OutputPort", name="Chart", index=1)
    _add_panel(proxy, filter_class)
    _add_chart_fields(proxy, filter_class)
    for button, method in _BUTTONS.get(name, {}).items():
        element = _add(proxy, "Property", name=field_name(button), label=button, command=method)
        _set(element, panel_widget="command_button")
        _add_documentation(element, getattr(filter_class, method).__doc__)
    _add_information(proxy, DESCRIPTION, "Describe")
    _add(_add(proxy, "SubProxy"), "Proxy", name="Client", processes="client", **_python_class("ClientSide"))
    if hasattr(filter_class, "time_steps"):
        time_steps = _add(proxy, "DoubleVectorProperty", name="TimestepValues", information_only=1, repeatable=1)
        _add(time_steps, "TimeStepsInformationHelper")
    _add_filter_hints(proxy, filter_class, menu)


def _add_filter_hints(proxy: Element, filter_class: type[Filter], menu: str) -> None:
    """Say which menu lists the filter, and in which view and style its output appears."""
    hints = _add(proxy, "Hints")
    _add(hints, "ShowInMenu", category=menu)
    name = filter_class.__name__
    if name in _READERS:
        description, extensions = _READERS[name]
        _add(hints, "ReaderFactory", extensions=extensions, file_description=description)
    makes_table = filter_class.output_type == "vtkTable"
    if name in CHARTS:
        _add(hints, "View", type="None", port=0)
        _add(hints, "View", type=CHART_VIEW, port=1)
        _add(hints, "Plotable")
        _add(hints, "PipelineIcon", name="SpreadSheetView", port=0)
        _add(hints, "PipelineIcon", name="XYChartView", port=1)
    elif issubclass(filter_class, OpenStudy):
        _add(hints, "View", type="None", port=0)
        _add(hints, "PipelineIcon", name="SpreadSheetView")
    elif not makes_table:
        _add(hints, "RepresentationType", view="RenderView", type=filter_class.overlay or "Surface")
    if filter_class.overlay or makes_table:
        _add(hints, "Visibility", replace_input=0)


def _add_input(
    proxy: Element,
    label: str,
    index: int,
    data_type: str,
    optional: bool = False,
    description: str = "",
    is_model: bool = False,
) -> None:
    """Add an input port."""
    # The menus offer a filter by the input whose name sorts first, which must not be an optional one.
    name = f"With{label}" if optional else label
    element = _add(proxy, "InputProperty", name=name, label=label, command="SetInputConnection", port_index=index)
    groups = _add(element, "ProxyGroupDomain", name="groups")
    for group in ("sources", "filters"):
        _add(groups, "Group", name=group)
    data_types = _add(element, "DataTypeDomain", name="input_type", composite_data_supported=0)
    _add(data_types, "DataType", value=data_type)
    _add(element, "InputArrayDomain", name="arrays", attribute_type="any-except-field", optional=1)
    if is_model:
        _add(
            element,
            "InputArrayDomain",
            name="model",
            attribute_type="field",
            number_of_components=MODEL_MARK_COMPONENTS,
        )
    if optional:
        # ParaView asks only for inputs that are required, so this one gets a drop-down in the panel.
        _set(element, null_on_empty=1, panel_widget="input_selector", panel_visibility="default")
        _add_documentation(element, description)
        _add(_add(element, "Hints"), "Optional")


def _add_panel(proxy: Element, filter_class: type[Filter]) -> None:
    """Add a property for each field of each parameter, under the parameters' headings."""
    for heading, parameters in _parameters_by_heading(filter_class).items():
        names = []
        for parameter in parameters:
            for field in widget_for(parameter).fields:
                _add_property(proxy, filter_class, parameter, field)
                names.append(field.name)
        if heading:
            _add_group(proxy, heading, names)


def _add_chart_fields(proxy: Element, filter_class: type[Filter]) -> None:
    """Add the drop-downs that choose what a chart shows. The filter says what they offer."""
    fields = chart_fields(filter_class.__name__)
    for column, field in fields.items():
        _add_information(proxy, f"{field.name}Offers", f"Offers{column.title()}")
        _add_property(proxy, filter_class, Parameter(None, f"The {column} that the chart shows."), field)
    if fields:
        _add_group(proxy, "Chart", [field.name for field in fields.values()])


def _add_group(proxy: Element, heading: str, names: list[str]) -> None:
    group = _add(proxy, "PropertyGroup", label=heading)
    for name in names:
        _add(group, "Property", name=name)


def _add_information(proxy: Element, name: str, method: str) -> None:
    """Add a hidden property whose text the client gets from a method of `Hosted`."""
    _add(proxy, "StringVectorProperty", name=name, command=method, information_only=1, panel_visibility="never")


def _parameters_by_heading(filter_class: type[Filter]) -> dict[str, list[Parameter]]:
    """A filter's parameters in the panel's order. Those with no heading lead, and so do basic lists of arrays."""
    by_heading: dict[str, list[Parameter]] = {"": []}
    for parameter in filter_class.parameters().values():
        by_heading.setdefault(parameter.group, []).append(parameter)
    for parameters in by_heading.values():
        parameters.sort(key=lambda parameter: not isinstance(parameter, ArrayNames) or parameter.advanced)
    return by_heading


def _add_property(proxy: Element, filter_class: type[Filter], parameter: Parameter, field: Field) -> None:
    """Add one field of the panel. ParaView passes `initial_string` to the `Hosted` method that `command` names."""
    element = _add(
        proxy,
        f"{field.value_type}VectorProperty",
        name=field.name,
        label=field.label,
        initial_string=field.name,
        panel_visibility="advanced" if parameter.advanced else "default",
    )
    if field.default is None:
        _set(element, command="AddToField", clean_command="ClearField", repeat_command=1)
        _set(element, number_of_elements=0, number_of_elements_per_command=1)
    else:
        default_values = " ".join(map(str, field.default))
        _set(element, command="SetField", number_of_elements=len(field.default), default_values=default_values)
    if hasattr(filter_class, "suggest_text") and field.name == "Text":
        suggestion = f"{field.name}Info"
        _add_information(proxy, suggestion, "Suggest")
        _set(element, information_property=suggestion)
    _add_documentation(element, f"{parameter.help} {field.hint}".strip())

    hints = _add(element, "Hints")
    _add_control(element, hints, filter_class, field)
    if condition := field.visible_when or parameter.when:
        other_parameter, value = condition
        other = field_name(other_parameter)
        _add(hints, "PropertyWidgetDecorator", type="GenericDecorator", mode="visibility", property=other, value=value)


def _add_control(element: Element, hints: Element, filter_class: type[Filter], field: Field) -> None:
    """Add the domain and the hints from which ParaView picks a field's control."""
    if field.control == "range":
        domain = _add(element, f"{field.value_type}RangeDomain", name="range")
        n_elements = len(field.default or ())
        for end, limit in zip(("min", "max"), field.limits, strict=True):
            if math.isfinite(limit):
                domain.set(end, " ".join([f"{limit:g}"] * n_elements))
        _add(hints, "NoDefault")
    elif field.control == "switch":
        _add(element, "BooleanDomain", name="switch")
    elif field.control == "choices":
        domain = _add(element, "StringListDomain", name="choices")
        for choice in field.choices:
            _add(domain, "String", value=choice)
    elif field.control in ("arrays", "numeric arrays"):
        domain = _add(element, "ArrayListDomain", name="array_list", input_domain_name="arrays")
        if field.control == "numeric arrays":
            _set(domain, data_type=_NUMERIC_TYPES)
        if field.default:
            _set(domain, none_string=NO_ARRAY)
        input_name = label_of(filter_class.ports[field.port].name)
        _add(_add(domain, "RequiredProperties"), "Property", name=input_name, function="Input")
        _add(hints, "NoDefault")  # or ParaView would choose an array, or tick them all
    elif field.control == "offers":
        domain = _add(element, "StringListDomain", name="offers")
        _add(_add(domain, "RequiredProperties"), "Property", name=f"{field.name}Offers", function="StringInfo")
        _add(hints, "NoDefault")
    elif field.control == "files":
        _add(element, "FileListDomain", name="files")
        if filter_class.__name__.startswith("Write"):
            _add(hints, "AcceptAnyFile")
    elif field.control == "folder":
        _add(element, "FileListDomain", name="files")
        _add(hints, "UseDirectoryName")
    elif field.control == "lines":
        _add(hints, "Widget", type="multi_line")
    elif field.default is None and field.value_type == "Double":  # a list of numbers shows no label but its column's
        _add(_add(hints, "ShowComponentLabels"), "ComponentLabel", component=0, label=field.label)


def _add_writer(group: Element, name: str, description: str, extensions: str) -> None:
    """Add an entry to File > Save Data."""
    proxy = _add(group, "WriterProxy", name=f"Ore{name}Writer", **_python_class(f"{name}Writer"))
    _add_documentation(proxy, description)
    _add_input(proxy, "Input", 0, "vtkDataObject")
    file_name = _add(proxy, "StringVectorProperty", name="FileName", command="SetFileName", number_of_elements=1)
    _set(file_name, panel_visibility="never")
    _add(_add(proxy, "Hints"), "WriterFactory", extensions=extensions, file_description=f"orevista {name.lower()}")


def _python_class(name: str) -> dict[str, str]:
    """The attributes that tie a proxy to one of our Python classes."""
    return {"class": f"{_CLASSES_MODULE}.{name}", "si_class": "vtkSIPythonSourceProxy"}


def _add_documentation(parent: Element, text: str) -> Element:
    """Add help, which ParaView shows as HTML."""
    element = _add(parent, "Documentation")
    element.text = html.escape(text.replace("`", ""), quote=False)
    return element


def _add(parent: Element, tag: str, **attributes: Any) -> Element:
    """Add a child element, and return it."""
    element = ElementTree.SubElement(parent, tag)
    _set(element, **attributes)
    return element


def _set(element: Element, **attributes: Any) -> None:
    """Set attributes, whose values need not be text."""
    for name, value in attributes.items():
        element.set(name, str(value))
