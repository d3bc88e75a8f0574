"""Which view an output appears in."""

from typing import Any

from orevista.paraview.catalogue import BY_NAME, CHART_VIEW
from orevista.paraview.session.colours import style_mesh
from orevista.paraview.session.proxies import (
    description,
    input_of,
    registered,
    scripted,
    session_manager,
    set_property,
    simple,
)
from orevista.plots.by_filter import CHARTS

SPECIAL = "orevista"
"""The annotation of views that belong to a layout of ours."""

_CHART_SCRIPT = "from orevista.paraview.session.chart_view import render, setup_data"  # saved states name it


def main_view() -> Any:
    """The first ordinary 3-D view, which is made if there is none."""
    ordinary = [view for view in simple().GetRenderViews() if not view.SMProxy.HasAnnotation(SPECIAL)]
    return ordinary[0] if ordinary else in_new_tab("RenderView", "3-D")


def in_new_tab(view_type: str, title: str) -> Any:
    view = simple().CreateView(view_type)
    simple().AssignViewToLayout(view, simple().CreateLayout(title))
    return view


def activate_view_for(proxy: Any) -> None:
    """A new filter's output must not go into a chart or a section, and a plain table needs no second spreadsheet."""
    pv = simple()
    name = proxy.GetXMLName().removeprefix("Ore")
    spreadsheets = [view for view in pv.GetViews() if view.GetXMLName() == "SpreadSheetView"]
    active = pv.GetActiveView()
    if spreadsheets and BY_NAME[name].output_type == "vtkTable" and name not in CHARTS:
        pv.SetActiveView(active if active in spreadsheets else spreadsheets[0])
    elif active is not None and (active.GetXMLName() != "RenderView" or active.SMProxy.HasAnnotation(SPECIAL)):
        pv.SetActiveView(main_view())


def show_chart(source: Any, view: Any) -> None:
    view.Script = _CHART_SCRIPT
    simple().Show(simple().OutputPort(source, 1), view)


def use_chart_script(view: Any) -> None:
    """Unless the user has given this Python view a script."""
    script = view.GetProperty("Script")
    if script.IsValueDefault() or not script.GetElement(0):
        set_property(view, "Script", [_CHART_SCRIPT])
        view.UpdateVTKObjects()


def give_own_view(display: Any) -> None:
    """Move a chart to a tab of its own, if it has come into an occupied view or a shared tab."""
    view = next((view for view in simple().GetViews() if _holds(view.SMProxy, display)), None)
    if view is None or view.GetXMLName() != CHART_VIEW or view.SMProxy.HasAnnotation(SPECIAL):
        return
    source = scripted(input_of(display))
    if sum(other.Visibility for other in view.Representations) > 1:
        scripted(display).Visibility = 0
    elif len(simple().GetViewsInLayout(simple().GetLayout(view))) > 1:  # half a window is too narrow for most
        remove_view(view)
    else:
        return
    own_view = in_new_tab(CHART_VIEW, source.GetXMLLabel().removeprefix("Ore "))
    show_chart(source, own_view)
    simple().Render(own_view)


def remove_view(view: Any) -> None:
    """Delete a view, and the frame that it leaves empty."""
    layout = simple().GetLayout(view)
    location = layout.GetViewLocation(view)
    simple().Delete(view)
    if location:
        layout.Collapse(location)
    else:
        simple().RemoveLayout(layout)


def displays_of(proxy: Any) -> list[tuple[Any, Any]]:
    """Each view that has a display of a filter, with that display."""
    displays = [display for display in registered(session_manager(), "representations") if input_of(display) == proxy]
    views = simple().GetViews()
    return [(view, scripted(display)) for display in displays for view in views if _holds(view.SMProxy, display)]


def show_afresh(proxy: Any) -> None:
    """Colour and frame an output that was empty when it was first shown."""
    for view, display in displays_of(proxy):
        if view.GetXMLName() == "RenderView" and display.Visibility and not view.SMProxy.HasAnnotation(SPECIAL):
            style_mesh(display.SMProxy, proxy)
            if "array" in description(proxy):
                show_legend(display, view)
            if _shown_count(view) == 1:
                view.ResetCamera()
            simple().Render(view)


def redraw_charts(proxy: Any) -> None:
    """A chart's view keeps its picture when its filter runs again in another tab."""
    for view, display in displays_of(proxy):
        if view.GetXMLName() == CHART_VIEW and display.Visibility:
            simple().Render(view)


def look_obliquely(view: Any) -> None:
    """From the south and above, since holes are dots in plan."""
    view.CameraPosition, view.CameraFocalPoint, view.CameraViewUp = (0.45, -1, 0.5), (0, 0, 0), (0, 0, 1)
    view.ResetCamera()
    simple().Render(view)


def frame_first_holes(proxy: Any) -> None:
    for view, _ in displays_of(proxy):
        if view.GetXMLName() == "RenderView" and _shown_count(view) == 1:
            look_obliquely(view)


def _shown_count(view: Any) -> int:
    return sum(bool(display.Visibility) for display in view.Representations if hasattr(display, "Input"))


def show_legend(display: Any, view: Any) -> Any:
    display.SetScalarBarVisibility(view, True)
    return simple().GetScalarBar(display.LookupTable, view)


def _holds(view: Any, display: Any) -> bool:
    return bool(view.GetProperty("Representations").IsProxyAdded(display))
