"""Variogram modelling by hand: the number fields of Ore Edit Model, and the views that follow them."""

from contextlib import suppress
from typing import Any

import numpy as np

from orevista.core.safeguards.errors import InputError
from orevista.core.variography.editing import NO_STRUCTURE, nugget_sill
from orevista.core.variography.model import Model, keyed_by_domain
from orevista.core.variography.notation import write_models
from orevista.filters.datasets import history
from orevista.filters.model.edit_model import STRUCTURE_COUNT, EditModel
from orevista.paraview.catalogue import CHART_VIEW
from orevista.paraview.panels import read_panel
from orevista.paraview.session import views
from orevista.paraview.session.events import building
from orevista.paraview.session.proxies import (
    add_filter,
    description,
    input_of,
    is_ours,
    registered,
    scripted,
    session_manager,
    set_property,
    simple,
)

_ZONAL_RANGE = 1e9  # a field cannot hold infinity
_DIGITS = 4
_CHOICE = ("Domain", "Variable")
_NUMBER_FIELDS = (
    "Nugget",
    *(f"{part}{number}" for part in ("Type", "Sill", "Ranges", "Angles") for number in range(1, STRUCTURE_COUNT + 1)),
)


def fill_numbers(proxy: Any) -> None:
    """Show the input's model in the number fields."""
    models = _input_models(proxy)
    if not models or proxy.GetProperty("Type1").GetElement(0) != "auto":  # a script has filled them
        return
    if proxy.GetProperty("Text").GetElement(0) != proxy.GetProperty("TextInfo").GetElement(0):
        return
    domain, model = next(iter(models.items()))
    choice = {"Form": ["numbers"], "Domain": [domain], "Variable": [model.variables[0]]}
    for name, values in (choice | _fields(model, model.variables[0])).items():
        set_property(proxy, name, values)


def follow_choice(proxy: Any) -> None:
    """When another domain or variable is typed, keep the edits so far, and show its numbers."""
    shown = _typed(proxy, *_CHOICE)

    def on_typing(*_: Any) -> None:
        choice = _typed(proxy, *_CHOICE)
        if choice == shown:  # as when Apply sets every field again
            return
        (domain,), (variable,) = choice.values()
        models, is_edited = _models_as_typed(proxy, shown)
        if domain in models and variable in models[domain].variables:
            shown.update(choice)
            if is_edited:
                set_property(proxy, "EarlierEdits", [write_models(models.get("") or models)])
            for name, values in _fields(models[domain], variable).items():
                set_property(proxy, name, values)

    for name in _CHOICE:
        proxy.GetProperty(name).AddObserver("UncheckedPropertyModifiedEvent", on_typing)


def _models_as_typed(proxy: Any, choice: dict[str, list[Any]]) -> tuple[dict[str, Model], bool]:
    """The models with the panel's numbers as those of this domain and variable, and whether any was changed."""
    typed = _typed(proxy, *_NUMBER_FIELDS)
    fields = typed | choice | _typed(proxy, "EarlierEdits") | {"Form": ["numbers"]}
    editor = EditModel()
    starting = _input_models(proxy)
    with suppress(InputError, KeyError, StopIteration):  # numbers that make no model are dropped
        editor.values = read_panel(EditModel.parameters(), fields)
        starting = keyed_by_domain(editor.starting_models(starting))
        model = starting[editor.domain or next(iter(starting))]
        edited = keyed_by_domain(editor.edited(starting))
        if typed != _fields(model, editor.variable or model.variables[0]):
            return edited, True
    return starting, False


def follow(proxy: Any) -> None:
    """After a run, turn the variograms of an edited model to its domain and variable."""
    if proxy.GetXMLName() != "OreEditModel":
        return
    editor = scripted(proxy)
    for other in registered(session_manager(), "sources"):
        if other.GetXMLName() == "OreVariogram" and input_of(other, "WithModel") == proxy:
            _choose_chart(scripted(other), editor)
            views.redraw_charts(other)


def _choose_chart(variogram: Any, editor: Any) -> None:
    variogram.ChartDomain = editor.Domain or variogram.ChartDomain
    variogram.ChartVariable = editor.Variable or variogram.ChartVariable


def _input_models(proxy: Any) -> dict[str, Model]:
    source = input_of(proxy, "Model")
    found = description(source).get("found") if is_ours(source) else None
    return history.models_found({"found": found}) if found else {}


def _typed(proxy: Any, *names: str) -> dict[str, list[Any]]:
    """What these fields show, whether or not it has been applied."""
    fields = {name: proxy.GetProperty(name) for name in names}
    return {
        name: [field.GetUncheckedElement(n) for n in range(field.GetNumberOfUncheckedElements())]
        for name, field in fields.items()
    }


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
        _choose_chart(variogram, editor)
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
