"""Gives a filter's output a sensible first appearance: coloured blocks, and charts with the right axes.

Hints in XML cannot do that. ParaView drops the colours of an image before it reads them, and takes a
chart's x from a few fixed names. So this waits for each new display of one of our filters.
"""

from collections.abc import Iterable
from importlib import import_module
from itertools import chain
from typing import Any

from orevista.filters import Filter
from orevista.filters.datasets.locations import Locations
from orevista.filters.framework.category_colours import category_colours
from orevista.filters.framework.charts import Chart
from orevista.paraview.inside.categories import categories_of, numbers_name

_COLOURS = (
    (0.12, 0.37, 0.55),
    (0.82, 0.29, 0.36),
    (0.18, 0.58, 0.36),
    (0.93, 0.6, 0.13),
    (0.49, 0.35, 0.66),
    (0.3, 0.3, 0.3),
)

# The values of ParaView's enumerations.
_LINE_STYLES = {"solid": 1, "dashed": 2, "dots": 0}
_LEGEND_LOCATIONS = {"bottom right": 2, "top": 5}
_NO_MARKER = 0
_CIRCLE_MARKER = 4
_BOTTOM_LEFT_AXES = 0
_BOTTOM_RIGHT_AXES = 1

_watched_manager: Any = None


def watch_for_displays() -> None:
    """Style each display of our filters that this session makes from now on. A server has none, so nothing is done."""
    global _watched_manager
    manager = _session_manager()
    if manager is None or manager is _watched_manager:
        return
    _watched_manager = manager
    import_module("paraview.modules.vtkRemotingViews")  # or displays would lack their own methods
    known_ids = {display.GetGlobalID() for display in _proxies(manager, "representations")}

    def on_register(caller: Any, _: str) -> None:
        for display in _proxies(caller, "representations"):
            if display.GetGlobalID() not in known_ids:
                known_ids.add(display.GetGlobalID())
                if not caller.GetInLoadXMLState():  # a saved state has its own styles
                    _style_display(caller, display)

    manager.AddObserver("RegisterEvent", on_register)


def _session_manager() -> Any:
    """The active session's proxy manager, or None."""
    manager_class = import_module("paraview.modules.vtkRemotingServerManager").vtkSMProxyManager
    if not manager_class.IsInitialized():
        return None
    return manager_class.GetProxyManager().GetActiveSessionProxyManager()


def _proxies(manager: Any, group: str) -> list[Any]:
    """The proxies that are registered in a group."""
    names = [manager.GetProxyName(group, index) for index in range(manager.GetNumberOfProxies(group))]
    return [manager.GetProxy(group, name) for name in names]


def _set_property(proxy: Any, name: str, values: Iterable[Any]) -> None:
    """Replace all the elements of a proxy's property."""
    elements = list(values)
    target = proxy.GetProperty(name)
    is_text = target.IsA("vtkSMStringVectorProperty")
    target.SetNumberOfElements(len(elements))
    for index, value in enumerate(elements):
        target.SetElement(index, str(value) if is_text else value)


def _colour(index: int) -> tuple[float, float, float]:
    """The red, green and blue of a numbered line."""
    return _COLOURS[index % len(_COLOURS)]


def _style_display(manager: Any, display: Any) -> None:
    """Style a new display, if it shows one of our filters."""
    source = display.GetProperty("Input")
    if not source or not source.GetNumberOfProxies():
        return
    algorithm = source.GetProxy(0).GetClientSideObject()
    if not isinstance(algorithm, Filter):
        return
    if isinstance(algorithm.shown, Chart) and display.GetProperty("SeriesPlotCorner"):
        _style_chart(display, algorithm.shown)
        _title_axes(manager, display, algorithm.shown)
    elif display.GetProperty("ColorArrayName"):
        _style_mesh(display, algorithm.GetOutputDataObject(0), algorithm.shown)
    display.UpdateVTKObjects()


def _style_mesh(display: Any, data: Any, array: Any) -> None:
    """Make points and lines thick enough to see, and colour the data if `array` is an array's name."""
    _set_property(display, "PointSize", [5])
    if data.IsA("vtkPolyData") and data.GetNumberOfLines():
        _set_property(display, "LineWidth", [3])
    if not isinstance(array, str):
        return

    locations = Locations.holding(data, [array], "data")
    categories = categories_of(locations, array)
    display.SetScalarColoring(numbers_name(array) if categories else array, int(locations.on_cells), 0)
    lookup_table = display.GetProperty("LookupTable").GetProxy(0)
    if categories:
        annotations = enumerate(categories)  # a value, and its label
        _set_property(lookup_table, "IndexedLookup", [1])
        _set_property(lookup_table, "Annotations", chain.from_iterable(annotations))
        _set_property(lookup_table, "IndexedColors", chain.from_iterable(category_colours(len(categories))))
    # The legend is shared by name, and would go on calling every time step "CU_sim 0".
    lookup_table.UpdateScalarBarsComponentTitle(display.GetArrayInformationForColorArray())
    lookup_table.UpdateVTKObjects()


def _style_chart(display: Any, chart: Chart) -> None:
    """Choose the x column, and style each line. A series property is a flat list: a name, its values, a name..."""
    x_column = chart.table.columns[0]
    lines = chart.lines
    series: dict[str, list[tuple]] = {
        "SeriesVisibility": [(x_column, 0), *((line.name, int(line.visible)) for line in lines)],
        "SeriesColor": [(line.name, *_colour(line.colour)) for line in lines],
        "SeriesLineStyle": [(line.name, _LINE_STYLES[line.style]) for line in lines],
        "SeriesMarkerStyle": [(line.name, _CIRCLE_MARKER if line.style == "dots" else _NO_MARKER) for line in lines],
        "SeriesMarkerSize": [(line.name, 7) for line in lines],
        "SeriesPlotCorner": [(line.name, _BOTTOM_RIGHT_AXES if line.on_right else _BOTTOM_LEFT_AXES) for line in lines],
    }
    _set_property(display, "UseIndexForXAxis", [0])
    _set_property(display, "XArrayName", [x_column])
    for name, entries in series.items():
        _set_property(display, name, chain.from_iterable(entries))


def _title_axes(manager: Any, display: Any, chart: Chart) -> None:
    """Title the axes and place the legend of the view that the display joins, if it is alone there.

    A display joins its view only after it is registered, so this watches every chart view until one changes.
    """
    settings = {
        "BottomAxisTitle": chart.table.columns[0],
        "LeftAxisTitle": chart.left,
        "RightAxisTitle": chart.right,
        "LegendLocation": _LEGEND_LOCATIONS[chart.legend],
    }
    watched: list[tuple[Any, Any, int]] = []

    def on_change(*_: Any) -> None:
        for view, displays, observer in watched:
            displays.RemoveObserver(observer)
            if displays.IsProxyAdded(display) and displays.GetNumberOfProxies() == 1:
                for name, value in settings.items():
                    _set_property(view, name, [value])
                view.UpdateVTKObjects()

    for view in _proxies(manager, "views"):
        if view.GetProperty("RightAxisTitle"):
            displays = view.GetProperty("Representations")
            observer = displays.AddObserver("ModifiedEvent", on_change)
            watched.append((view, displays, observer))
