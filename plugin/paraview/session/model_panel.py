"""Variogram modelling by hand: the number fields of Ore Edit Model, and the views that follow them."""

from typing import Any

import numpy as np

from orevista.core.variography.editing import NO_STRUCTURE, nugget_sill
from orevista.core.variography.model import Model
from orevista.filters.datasets import history
from orevista.filters.model.edit_model import STRUCTURE_COUNT
from orevista.paraview.catalogue import CHART_VIEW
from orevista.paraview.session import views
from orevista.paraview.session.events import building
from orevista.paraview.session.proxies import add_filter, description, input_of, is_ours, scripted, set_property, simple

_ZONAL_RANGE = 1e9  # a field cannot hold infinity
_DIGITS = 4


def fill_numbers(proxy: Any) -> None:
    """Show the input's model in the number fields, and again whenever another domain or variable is typed."""
    source = input_of(proxy, "Model")
    found = description(source).get("found") if is_ours(source) else None
    models = history.models_found({"found": found}) if found else {}
    if not models or proxy.GetProperty("Type1").GetElement(0) != "auto":  # a script has filled them
        return
    if proxy.GetProperty("Text").GetElement(0) != proxy.GetProperty("TextInfo").GetElement(0):
        return
    domain, model = next(iter(models.items()))
    for name, value in {"Form": "numbers", "Domain": domain, "Variable": model.variables[0]}.items():
        set_property(proxy, name, [value])

    def refill(*_: Any) -> None:
        domain, variable = (proxy.GetProperty(name).GetUncheckedElement(0) for name in ("Domain", "Variable"))
        if domain in models and variable in models[domain].variables:
            for name, values in _fields(models[domain], variable).items():
                set_property(proxy, name, values)

    refill()
    for name in ("Domain", "Variable"):
        proxy.GetProperty(name).AddObserver("UncheckedPropertyModifiedEvent", _on_change(name, proxy, refill))


def _on_change(name: str, proxy: Any, respond: Any) -> Any:
    """An observer that responds only when a field's text is new, since Apply sets every field again."""
    last = [proxy.GetProperty(name).GetUncheckedElement(0)]

    def observe(field: Any, _: str) -> None:
        if field.GetUncheckedElement(0) != last[0]:
            last[0] = field.GetUncheckedElement(0)
            respond()

    return observe


def _fields(model: Model, variable: str) -> dict[str, list[Any]]:
    k = model.variables.index(variable)
    fields: dict[str, list[Any]] = {"Nugget": _rounded([nugget_sill(model)[k, k]])}
    ranged = model.in_convention("gslib").ranged
    for number in range(1, STRUCTURE_COUNT + 1):
        parts: dict[str, list[Any]] = {"Type": [NO_STRUCTURE], "Sill": [0], "Ranges": [0] * 3, "Angles": [0] * 3}
        if number <= len(ranged):
            structure = ranged[number - 1]
            parts = {
                "Type": [structure.kind],
                "Sill": _rounded([np.atleast_2d(structure.sill)[k, k]]),
                "Ranges": _rounded(np.minimum(structure.ranges, _ZONAL_RANGE)),
                "Angles": _rounded(structure.angles),
            }
        fields |= {f"{part}{number}": values for part, values in parts.items()}
    return fields


def _rounded(values: Any) -> list[float]:
    return [float(f"{value:.{_DIGITS}g}") for value in values]


def show_curve_and_ellipsoid(proxy: Any) -> None:
    """If the model was fitted here, add its variograms and its ellipsoids, which follow each Apply."""
    fit = proxy
    while fit is not None and fit.GetXMLName() == "OreEditModel":
        fit = input_of(fit, "Model")
    if fit is None or fit.GetXMLName() != "OreFitModel":
        return
    pv = simple()
    editor, fit = scripted(proxy), scripted(fit)
    with building():
        pv.SetActiveSource(None)
        for view in {view for source in (proxy, fit.SMProxy) for view, _ in views.displays_of(source)}:
            if view.GetXMLName() == "SpreadSheetView":  # the panel has those numbers now
                views.remove_view(view)
        inputs = {"Samples": fit.Samples, "Model": editor}
        options = {name: fit.GetPropertyValue(name) for name in ("Domain", "LocalAxes")}
        variogram = add_filter("Variogram", Variables=list(fit.Variables), **inputs, **options)
        variogram.ChartDomain = editor.Domain or variogram.ChartDomain
        variogram.ChartVariable = editor.Variable or variogram.ChartVariable
        ellipsoids = add_filter("Ellipsoids", **inputs)

        view = views.main_view()
        display = pv.Show(ellipsoids, view)
        views.show_legend(display, view)
        chart = pv.CreateView(CHART_VIEW)
        layout = pv.GetLayout(view)
        layout.AssignView(layout.SplitViewHorizontal(view, 0.45) + 1, chart)
        views.show_chart(variogram, chart)
        variogram.UpdatePropertyInformation()
        pv.SetActiveView(view)
        pv.Render(view)
        pv.Render(chart)
        pv.SetActiveSource(editor)
