"""ParaView's server-manager XML, from the filters' declarations.

An XML plugin works where a Python one does not: ParaView 5.11 cannot load those under Python 3.11.
"""

import html
import math
import re
from itertools import groupby
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from orevista.filters import STAGES, Filter, ReadFile
from orevista.filters.framework.parameters import ArrayNames, Parameter
from orevista.paraview.widgets import NONE, Field, title, widget

_CLASSES = "orevista.paraview.inside.classes"
_WRITERS = {
    "Model": ("Writes the model of a fit, or of realizations. With domains, each gets a file.", "json"),
    "Data": ("Writes blocks, samples, holes or a table for other programs.", "gslib omf parquet xlsx"),
}
_PYTHON = {"si_class": "vtkSIPythonSourceProxy"}
_NUMBERS = (
    "VTK_DOUBLE VTK_FLOAT VTK_INT VTK_LONG VTK_LONG_LONG VTK_ID_TYPE VTK_SHORT VTK_UNSIGNED_SHORT VTK_UNSIGNED_INT"
)


def plugin_xml() -> bytes:
    """The whole plugin."""
    root = Element("ServerManagerConfiguration")
    groups = {name: _add(root, "ProxyGroup", name=name) for name in ("sources", "filters", "writers")}
    for number, (stage, kinds) in enumerate(STAGES.items(), 1):
        for kind in kinds:
            _proxy(groups["filters" if kind.ports else "sources"], kind, f"Ore {number}: {stage}")
    for name, (text, endings) in _WRITERS.items():
        _writer(groups["writers"], name, text, endings)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="us-ascii")


def _add(parent: Element, tag: str, **attributes: Any) -> Element:
    return ElementTree.SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})


def _document(parent: Element, text: str) -> None:
    """ParaView shows help as HTML."""
    _add(parent, "Documentation").text = html.escape(text.replace("`", ""), quote=False)


def _proxy(group: Element, kind: type[Filter], category: str) -> None:
    name, label = f"Ore{kind.__name__}", "Ore" + re.sub("([A-Z])", r" \1", kind.__name__)
    proxy = _add(group, "SourceProxy", name=name, label=label, **{"class": f"{_CLASSES}.{kind.__name__}"}, **_PYTHON)
    _document(proxy, kind.__doc__ or "")
    proxy[0].set("short_help", proxy[0].text or "")
    for number, port in enumerate(kind.ports):
        _input(proxy, title(port.name), number, port.kind, port.optional, port.help)
    if kind.has_chart:
        for index, port_name in enumerate(("Table", "Chart")):
            _add(proxy, "OutputPort", name=port_name, index=index)
    declared = kind.parameters().values()
    headings = list(dict.fromkeys(["", *(parameter.group for parameter in declared)]))
    in_order = sorted(
        declared, key=lambda each: (headings.index(each.group), not isinstance(each, ArrayNames) or each.advanced)
    )
    for heading, members in groupby(in_order, key=lambda parameter: parameter.group):
        names = [_property(proxy, kind, member, field) for member in members for field in widget(member).fields]
        if heading:
            panel_group = _add(proxy, "PropertyGroup", label=heading)
            for member_name in names:
                _add(panel_group, "Property", name=member_name)
    if hasattr(kind, "time_steps"):
        steps = _add(proxy, "DoubleVectorProperty", name="TimestepValues", information_only=1, repeatable=1)
        _add(steps, "TimeStepsInformationHelper")

    hints = _add(proxy, "Hints")
    _add(hints, "ShowInMenu", category=category)
    if kind is ReadFile:  # ParaView has readers of its own for .csv, .dat and .omf
        _add(hints, "ReaderFactory", extensions="gslib geoeas parquet xlsx", file_description="orevista data")
    if kind.has_chart:
        _add(hints, "View", type="None", port=0)
        _add(hints, "View", type="XYChartView", port=1)
        _add(hints, "Plotable")
    elif kind.output_type != "vtkTable":
        _add(hints, "RepresentationType", view="RenderView", type=kind.overlay or "Surface")
    if kind.overlay or kind.output_type == "vtkTable":
        _add(hints, "Visibility", replace_input=0)


def _input(proxy: Element, name: str, port: int, kind: str, optional: bool = False, text: str = "") -> None:
    # The menus offer a filter by the input whose name sorts first, which must not be an optional one.
    element = _add(
        proxy, "InputProperty", name="With" * optional + name, label=name, command="SetInputConnection", port_index=port
    )
    groups = _add(element, "ProxyGroupDomain", name="groups")
    for group in ("sources", "filters"):
        _add(groups, "Group", name=group)
    _add(_add(element, "DataTypeDomain", name="input_type", composite_data_supported=0), "DataType", value=kind)
    _add(element, "InputArrayDomain", name="arrays", attribute_type="any-except-field", optional=1)
    if optional:
        # ParaView asks only for inputs that are required, so this one gets a drop-down in the panel.
        element.attrib |= {"null_on_empty": "1", "panel_widget": "input_selector", "panel_visibility": "default"}
        _document(element, text)
        _add(_add(element, "Hints"), "Optional")


def _property(proxy: Element, kind: type[Filter], parameter: Parameter, field: Field) -> str:
    element = _add(proxy, f"{field.kind}VectorProperty", name=field.name, label=field.label, initial_string=field.name)
    element.set("panel_visibility", "advanced" if parameter.advanced else "default")
    if field.start is None:
        element.attrib |= {"command": "AddToField", "clean_command": "ClearField", "repeat_command": "1"}
        element.attrib |= {"number_of_elements": "0", "number_of_elements_per_command": "1"}
    else:
        element.attrib |= {"command": "SetField", "number_of_elements": str(len(field.start))}
        element.set("default_values", " ".join(map(str, field.start)))
    if hasattr(kind, "suggest_text") and field.domain == "lines":
        source = _add(proxy, "StringVectorProperty", name=f"{field.name}Info", command="Suggest", information_only=1)
        element.set("information_property", source.attrib["name"])
    _document(element, f"{parameter.help} {field.hint}".strip())
    hints = _add(element, "Hints")
    _domain(element, hints, kind, field)
    if when := field.when or parameter.when:
        other = title(when[0]).replace(" ", "")
        _add(
            hints, "PropertyWidgetDecorator", type="GenericDecorator", mode="visibility", property=other, value=when[1]
        )
    return field.name


def _domain(element: Element, hints: Element, kind: type[Filter], field: Field) -> None:
    if field.domain == "range":
        count = len(field.start or ())
        limits = {
            end: " ".join([f"{n:g}"] * count)
            for end, n in zip(("min", "max"), field.options, strict=True)
            if math.isfinite(n)
        }
        _add(element, f"{field.kind}RangeDomain", name="range", **limits)
        _add(hints, "NoDefault")
    elif field.domain == "switch":
        _add(element, "BooleanDomain", name="switch")
    elif field.domain == "choices":
        choices = _add(element, "StringListDomain", name="choices")
        for choice in field.options:
            _add(choices, "String", value=choice)
    elif field.domain.endswith("arrays"):
        arrays = _add(element, "ArrayListDomain", name="array_list", input_domain_name="arrays")
        arrays.attrib |= {"data_type": _NUMBERS} if field.domain == "numeric arrays" else {}
        arrays.attrib |= {"none_string": NONE} if field.start else {}
        _add(
            _add(arrays, "RequiredProperties"),
            "Property",
            name=title(kind.ports[field.options[0]].name),
            function="Input",
        )
        _add(hints, "NoDefault")  # or ParaView would choose an array, or tick them all
    elif field.start is None and field.kind == "Double":  # a list of numbers shows no label but its column's
        _add(_add(hints, "ShowComponentLabels"), "ComponentLabel", component=0, label=field.label)
    elif field.domain == "files":
        _add(element, "FileListDomain", name="files")
    elif field.domain == "lines":
        _add(hints, "Widget", type="multi_line", syntax="python")


def _writer(group: Element, name: str, text: str, endings: str) -> None:
    proxy = _add(group, "WriterProxy", name=f"Ore{name}Writer", **{"class": f"{_CLASSES}.{name}Writer"}, **_PYTHON)
    _document(proxy, text)
    _input(proxy, "Input", 0, "vtkDataObject")
    path = _add(proxy, "StringVectorProperty", name="FileName", command="SetFileName", number_of_elements=1)
    path.set("panel_visibility", "never")
    _add(_add(proxy, "Hints"), "WriterFactory", extensions=endings, file_description=f"orevista {name.lower()}")
