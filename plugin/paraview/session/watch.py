"""Follows the session, and responds to our filters being added, run and shown.

Hints in XML cannot do these things: ParaView drops the colours of an image before it reads them, and puts a chart
into whichever view is active.
"""

from importlib import import_module
from typing import Any

from orevista.paraview.session import inspection, model_panel, studies, views
from orevista.paraview.session.colours import is_our_scale, style_mesh, tidy_legend
from orevista.paraview.session.events import has_window, is_building, later
from orevista.paraview.session.line_charts import style_line_chart
from orevista.paraview.session.proxies import (
    description,
    input_of,
    is_ours,
    on_joining_a_view,
    registered,
    session_manager,
)

_AFTER_FIRST_RUN = {  # what the window does for a filter that the user has added
    "OreOpenStudy": studies.replace_with_pipeline,
    "OreReadStudy": studies.replace_with_pipeline,
    "OreReadDrillholes": views.frame_first_holes,
    "OreInspect": inspection.lay_out,
    "OreEditModel": model_panel.show_curve_and_ellipsoid,
}

_watched_manager: Any = None


def watch_session() -> None:
    """Start to follow the active session, if this process has one."""
    global _watched_manager
    manager = session_manager()
    if manager is None or manager is _watched_manager:
        return
    _watched_manager = manager
    import_module("paraview.modules.vtkRemotingViews")  # or displays would lack their own methods
    responses = {"sources": _on_new_source, "representations": _on_new_display, "scalar_bars": _on_new_legend}
    known = {
        proxy.GetGlobalID() for group in ("representations", "scalar_bars") for proxy in registered(manager, group)
    }

    def on_register(*_: Any) -> None:
        for group, respond in responses.items():
            for proxy in registered(manager, group):
                if proxy.GetGlobalID() not in known:
                    known.add(proxy.GetGlobalID())
                    respond(proxy, manager.GetInLoadXMLState())

    manager.AddObserver("RegisterEvent", on_register)
    on_register()  # a filter is registered before it is first made


def _on_new_source(proxy: Any, is_from_state: bool) -> None:
    if not is_ours(proxy):
        return
    is_by_hand = not is_from_state and not is_building() and has_window()
    if is_by_hand:
        later(lambda: _prepare(proxy))
    if proxy.GetXMLName() == "OreEditModel" and not is_building() and has_window():
        later(lambda: model_panel.follow_choice(proxy))
    follower = _Follower(is_by_hand)
    proxy.AddObserver("UpdateDataEvent", follower.on_update)


def _prepare(proxy: Any) -> None:
    """Before a new filter's first Apply."""
    if proxy.GetXMLName() == "OreEditModel":
        model_panel.fill_numbers(proxy)
    views.activate_view_for(proxy)


class _Follower:
    """Responds to each run of one filter."""

    def __init__(self, is_by_hand: bool) -> None:
        self._is_new = is_by_hand
        self._was_refused = False
        self._is_waiting = False

    def on_update(self, proxy: Any, _: str) -> None:
        if has_window() and not is_building() and not self._is_waiting:
            self._is_waiting = True
            later(lambda: self._respond(proxy))

    def _respond(self, proxy: Any) -> None:
        self._is_waiting = False
        if proxy not in registered(session_manager(), "sources"):  # it has been deleted since
            return
        proxy.UpdatePropertyInformation()  # for the drop-downs of its chart
        if not description(proxy):
            self._was_refused = True
            views.redraw_charts(proxy)
            return
        if self._was_refused:
            self._was_refused = False
            views.show_afresh(proxy)
        if self._is_new:
            self._is_new = False
            if action := _AFTER_FIRST_RUN.get(proxy.GetXMLName()):
                action(proxy)
        inspection.follow(proxy)
        model_panel.follow(proxy)
        views.redraw_charts(proxy)


def _on_new_display(display: Any, is_from_state: bool) -> None:
    source = input_of(display)
    if is_from_state or not is_ours(source):  # a saved state has its own styles
        return
    if display.GetProperty("SeriesPlotCorner"):
        style_line_chart(display, source.GetClientSideObject())
    elif display.GetProperty("ColorArrayName"):
        style_mesh(display, source)
    elif display.GetXMLName() == "PythonRepresentation":
        on_joining_a_view(display, views.use_chart_script)
        if has_window() and not is_building():
            later(lambda: views.give_own_view(display))


def _on_new_legend(legend: Any, is_from_state: bool) -> None:
    if not is_from_state and is_our_scale(input_of(legend, "LookupTable")):
        tidy_legend(legend)
