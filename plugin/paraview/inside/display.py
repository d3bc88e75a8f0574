"""Gives a filter's output a sensible first look: coloured blocks, and charts with the right axes.

Hints in XML cannot do that. ParaView drops the colours of an image before it reads them, and takes a
chart's x from a few fixed names. So this waits for each new display of one of our filters.
"""

from collections.abc import Iterable
from importlib import import_module
from typing import Any

from orevista.filters import Filter
from orevista.filters.datasets.arrays import get_array
from orevista.filters.datasets.locations import Locations
from orevista.filters.framework.charts import Chart

_COLOURS = (
    (0.12, 0.37, 0.55),
    (0.82, 0.29, 0.36),
    (0.18, 0.58, 0.36),
    (0.93, 0.6, 0.13),
    (0.49, 0.35, 0.66),
    (0.3, 0.3, 0.3),
)
_LINES = {"solid": 1, "dashed": 2, "dots": 0}
_LEGENDS = {"bottom right": 2, "top": 5}
_CIRCLE, _BOTTOM_RIGHT, _MOST_CATEGORIES = 4, 1, 50

_watched: list[Any] = []


def watch_for_displays() -> None:
    """Does nothing on a server, where there are no displays."""
    managers = import_module("paraview.modules.vtkRemotingServerManager").vtkSMProxyManager
    manager = managers.GetProxyManager().GetActiveSessionProxyManager() if managers.IsInitialized() else None
    if manager is None or manager in _watched:
        return
    _watched[:] = [manager]
    import_module("paraview.modules.vtkRemotingViews")  # or displays would lack their own methods
    seen = {proxy.GetGlobalID() for proxy in _proxies(manager, "representations")}

    def on_register(caller: Any, _: str) -> None:
        for display in _proxies(caller, "representations"):
            if display.GetGlobalID() not in seen:
                seen.add(display.GetGlobalID())
                if not caller.GetInLoadXMLState():  # a saved state has its own looks
                    _dress(caller, display)

    manager.AddObserver("RegisterEvent", on_register)


def _proxies(manager: Any, group: str) -> list[Any]:
    return [manager.GetProxy(group, manager.GetProxyName(group, n)) for n in range(manager.GetNumberOfProxies(group))]


def _dress(manager: Any, display: Any) -> None:
    link = display.GetProperty("Input")
    algorithm = link.GetProxy(0).GetClientSideObject() if link and link.GetNumberOfProxies() else None
    if not isinstance(algorithm, Filter):
        return
    if isinstance(algorithm.shown, Chart) and display.GetProperty("SeriesPlotCorner"):
        _dress_chart(display, algorithm.shown)
        _title_axes(manager, display, algorithm.shown)
    elif display.GetProperty("ColorArrayName"):
        _dress_mesh(display, algorithm.GetOutputDataObject(0), algorithm.shown)
    display.UpdateVTKObjects()


def _set(proxy: Any, name: str, values: Iterable[Any]) -> None:
    values, target = list(values), proxy.GetProperty(name)
    target.SetNumberOfElements(len(values))
    for n, value in enumerate(values):
        target.SetElement(n, str(value) if target.IsA("vtkSMStringVectorProperty") else value)


def _dress_mesh(display: Any, data: Any, array: Any) -> None:
    _set(display, "PointSize", [5])
    if data.IsA("vtkPolyData") and data.GetNumberOfLines():
        _set(display, "LineWidth", [3])
    if not isinstance(array, str):
        return
    places = Locations.holding(data, [array], "data")
    display.SetScalarColoring(array, int(places.on_cells), 0)
    values, table = get_array(places.arrays, array), display.GetProperty("LookupTable").GetProxy(0)
    if values.dtype == object:
        names = sorted(set(values) - {""})[:_MOST_CATEGORIES]
        _set(table, "IndexedLookup", [1])
        _set(table, "Annotations", (text for name in names for text in (name, name)))
        _set(table, "IndexedColors", (part for n in range(len(names)) for part in _COLOURS[n % len(_COLOURS)]))
    # The legend is shared by name, and would go on calling every time step "CU_sim 0".
    table.UpdateScalarBarsComponentTitle(display.GetArrayInformationForColorArray())
    table.UpdateVTKObjects()


def _dress_chart(display: Any, chart: Chart) -> None:
    def each(name: str, look: Any) -> None:
        _set(display, name, (item for line in chart.lines for item in (line.name, *look(line))))

    _set(display, "UseIndexForXAxis", [0])
    _set(display, "XArrayName", [chart.table.columns[0]])
    shown = [(line.name, int(line.visible)) for line in chart.lines]
    _set(display, "SeriesVisibility", (item for pair in [(chart.table.columns[0], 0), *shown] for item in pair))
    each("SeriesColor", lambda line: _COLOURS[line.colour % len(_COLOURS)])
    each("SeriesLineStyle", lambda line: [_LINES[line.style]])
    each("SeriesMarkerStyle", lambda line: [_CIRCLE * (line.style == "dots")])
    each("SeriesMarkerSize", lambda line: [7])
    each("SeriesPlotCorner", lambda line: [_BOTTOM_RIGHT * line.on_right])


def _title_axes(manager: Any, display: Any, chart: Chart) -> None:
    """The display joins its view only after it is registered, so wait for that."""
    titles = {"BottomAxisTitle": chart.table.columns[0], "LeftAxisTitle": chart.left, "RightAxisTitle": chart.right}
    settings = titles | {"LegendLocation": _LEGENDS[chart.legend]}
    waiting: list[tuple[Any, Any, int]] = []

    def on_change(*_: Any) -> None:
        for view, members, tag in waiting:
            members.RemoveObserver(tag)
            if members.IsProxyAdded(display) and members.GetNumberOfProxies() == 1:
                for name, value in settings.items():
                    _set(view, name, [value])
                view.UpdateVTKObjects()

    for view in _proxies(manager, "views"):
        if view.GetProperty("RightAxisTitle"):
            members = view.GetProperty("Representations")
            waiting.append((view, members, members.AddObserver("ModifiedEvent", on_change)))
