"""Builds ParaView's pipeline from a study."""

import warnings
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from orevista import filters
from orevista.core.safeguards.errors import DataWarning, error_context
from orevista.core.storage.files import local_path
from orevista.filters.datasets.grade_arrays import SOURCES
from orevista.filters.framework.common_options import MODEL
from orevista.paraview.catalogue import CHART_VIEW
from orevista.paraview.fields import Field, field_name
from orevista.paraview.inside.open_study import study_file
from orevista.paraview.panels import write_panel
from orevista.paraview.session import inspection, views
from orevista.paraview.session.colours import colour_by, set_scale
from orevista.paraview.session.events import building
from orevista.paraview.session.proxies import add_filter, description, scripted, set_property, simple
from orevista.study.file import read_study
from orevista.study.pipeline import Node, Pipeline, warn_if_report_differs, warn_of_unused_flags

_MEANS = ("mean", "luc", "est")  # the suffixes of arrays with one grade for each block
_PIT_OPACITY = 0.35
_SCALE_SHARE = 0.6  # of the range of the block grades, since few blocks lie in its upper part


def replace_with_pipeline(proxy: Any) -> None:
    """Open the study of an Open Study source, which has then done its work."""
    path = description(proxy)["found"]["study"]
    simple().Delete(scripted(proxy))
    open_study(path)


def open_study(path: str | PathLike[str]) -> dict[str, Any]:
    """Make and run a study's filters, and show its results. Returns the filters that have a role in it."""
    study = read_study(study_file(Path(local_path(path))))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # ParaView's own filters will give them
        pipeline = Pipeline.of(study)
    has_report = "report" in pipeline.roles  # which gives the resource table too
    if not has_report and study.report_options["cutoff"] is not None:
        pipeline.add_resource_table()
    options = {node: _panel(node, pipeline) for node in pipeline.nodes}  # first, so that a refusal leaves nothing

    with building():
        proxies: dict[Node, Any] = {}
        for node in pipeline.nodes:
            inputs = [source and proxies[source] for source in node.inputs]
            proxies[node] = _add_node(node.algorithm, inputs, options[node], _model_source(node, pipeline))
            if node not in pipeline.tables.values():  # those run when they are shown
                proxies[node].UpdatePipeline()
        roles = {role: proxies[node] for role, node in pipeline.roles.items()}
        _show(roles, pipeline)
    warn_of_unused_flags(study)
    if has_report:
        warn_if_report_differs(study)
    return roles


def _panel(node: Node, pipeline: Pipeline) -> dict[Field, list[Any]]:
    """The values of a node's fields. Models are given by their files."""
    options = node.algorithm.changed_options()
    options |= dict(_model_files(node, pipeline))
    if isinstance(options.get("model"), dict):
        del options["model"]
    with error_context(node.origin):
        return write_panel(node.algorithm.parameters(), options)


def _model_files(node: Node, pipeline: Pipeline) -> Iterator[tuple[str, Any]]:
    for (section, key), paths in pipeline.study.model_files.items():
        if pipeline.study.steps[section] is node.algorithm:
            yield key, paths


def _model_source(node: Node, pipeline: Pipeline) -> Any:
    """A reader of a node's models, if it has one for each domain."""
    paths = dict(_model_files(node, pipeline)).get("model")
    if not isinstance(paths, dict):
        return None
    reader = filters.ReadModel(paths=list(paths.values()), domains=list(paths))
    return _add_node(reader, [], write_panel(reader.parameters(), reader.changed_options()), None)


def _add_node(algorithm: Any, inputs: list[Any], fields: dict[Field, list[Any]], model: Any) -> Any:
    ports = zip(algorithm.ports, inputs, strict=False)
    connections = {field_name(port.name): source for port, source in ports if source is not None}
    if model is not None:
        connections[field_name(MODEL.name)] = model
    proxy = add_filter(type(algorithm).__name__, **connections)
    for field, values in fields.items():
        if field.control == "numeric arrays":
            values = [_array_for(name, inputs[field.port]) for name in values]
        set_property(proxy.SMProxy, field.name, values)
    proxy.UpdateVTKObjects()
    return proxy


def _array_for(name: str, source: Any, suffixes: Sequence[str] = SOURCES) -> str:
    """The array that a panel lists for a variable: "CU_sim" for "CU" among blocks."""
    arrays = {*source.CellData.keys(), *source.PointData.keys()}
    return next((array for array in (name, *(f"{name}_{suffix}" for suffix in suffixes)) if array in arrays), name)


def _show(roles: dict[str, Any], pipeline: Pipeline) -> None:
    """The samples and the ore in 3-D, the resource table, and then the inspection."""
    pv = simple()
    view = views.main_view()
    pv.SetActiveView(view)
    blocks = roles[pipeline.main_role]
    shown = [roles["logs"], _ore(blocks, pipeline)] if description(blocks.SMProxy) else [roles["logs"]]
    _show_on_one_scale(shown, pipeline.study.steps["grade_tonnage"].by, view)
    if "pit" in roles and description(roles["pit"].SMProxy):
        walls = pv.Show(roles["pit"], view, Opacity=_PIT_OPACITY)
        walls.ColorArrayName = ["POINTS", ""]
    views.look_obliquely(view)
    if "report" in roles:
        views.show_chart(roles["report"], views.in_new_tab(CHART_VIEW, "Resource"))
    if "sims" in roles and description(roles["sims"].SMProxy):
        is_reblocked = "reblock" in pipeline.study.steps
        inspection.inspect(roles["sims"] if is_reblocked else blocks, roles["samples"])


def _ore(blocks: Any, pipeline: Pipeline) -> Any:
    """The blocks whose mean or estimate is above the cut-off, or all of them if none is stated."""
    cutoff = pipeline.study.report_options["cutoff"]
    array = _array_for(pipeline.study.steps["grade_tonnage"].by, blocks, _MEANS)
    if cutoff is None or blocks.CellData.GetArray(array) is None:
        return blocks
    ore = simple().Threshold(Input=blocks, Scalars=["CELLS", array], registrationName=f"{array} above the cut-off")
    ore.ThresholdMethod = "Above Upper Threshold"
    ore.UpperThreshold = cutoff
    ore.UpdatePipeline()
    return ore


def _show_on_one_scale(sources: list[Any], variable: str, view: Any) -> None:
    """Colour each by its grades of the variable, on the scale of the last."""
    scale = None
    for source in reversed(sources):
        display = simple().Show(source, view)
        array = _array_for(variable, source, _MEANS)
        values = source.CellData.GetArray(array) or source.PointData.GetArray(array)
        if values is None:
            continue
        colour_by(display.SMProxy, array, on_cells=source.CellData.GetArray(array) is not None)
        if scale is None:
            scale = display.LookupTable
            low, high = values.GetRange()
            set_scale(scale.SMProxy, (min(low, 0), low + _SCALE_SHARE * (high - low)))
            views.show_legend(display, view)
        display.LookupTable = scale
