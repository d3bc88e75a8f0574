"""Sets up ParaView's own line chart, for those who show a filter's Chart there. It would plot against the row."""

from itertools import chain
from typing import Any

from orevista.filters.framework.charts import Chart
from orevista.paraview.session.proxies import on_joining_a_view, set_property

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


def style_line_chart(display: Any, algorithm: Any) -> None:
    chart = getattr(algorithm, "shown", None)
    if isinstance(chart, Chart):
        _style_chart(display, chart)
        on_joining_a_view(display, lambda view: _title_axes(view, chart))
        display.UpdateVTKObjects()


def _colour(index: int) -> tuple[float, float, float]:
    """The red, green and blue of a numbered line."""
    return _COLOURS[index % len(_COLOURS)]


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
    set_property(display, "UseIndexForXAxis", [0])
    set_property(display, "XArrayName", [x_column])
    for name, entries in series.items():
        set_property(display, name, chain.from_iterable(entries))


def _title_axes(view: Any, chart: Chart) -> None:
    """Title the axes and place the legend, if the chart is alone in its view."""
    settings = {
        "BottomAxisTitle": chart.table.columns[0],
        "LeftAxisTitle": chart.left,
        "RightAxisTitle": chart.right,
        "LegendLocation": _LEGEND_LOCATIONS[chart.legend],
    }
    if view.GetProperty("Representations").GetNumberOfProxies() == 1:
        for name, value in settings.items():
            set_property(view, name, [value])
        view.UpdateVTKObjects()
