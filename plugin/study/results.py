"""Writes a study's results, each file whole or not at all."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from orevista import filters, plots
from orevista.core.exchange.choose_writer import write_table
from orevista.core.exchange.content import REALIZATION_SUFFIXES
from orevista.core.exchange.datamine_writing import arrays_that_fit
from orevista.core.exchange.dxf_writing import write_dxf
from orevista.core.safeguards.errors import InputError, listing, warn
from orevista.core.storage.files import atomic_write, file_name_suffixes
from orevista.filters.datasets import history
from orevista.filters.datasets.locations import Locations, cell_dimension
from orevista.filters.datasets.surfaces import get_triangles
from orevista.filters.datasets.vtk_writing import save_dataset
from orevista.filters.results.write import write
from orevista.plots.by_filter import CHARTS
from orevista.plots.pixels import to_png
from orevista.report import write_report
from orevista.study.analyses import ANALYSES
from orevista.study.file import Study
from orevista.study.pipeline import REPORT_FILE
from orevista.study.sections import SECTIONS
from orevista.study.workflow import Outcome

_PIT_DRAWING = "pit.dxf"
_SOLIDS_DRAWING = "domains.dxf"
_DESCRIPTIONS = {
    "samples": "the samples, as they were used",
    "blocks": "the blocks with all their results, for ParaView or PyVista",
    "panels": "the conditioned panels",
    "smus": "the localised SMUs",
    "pit": "the pit's floor and walls",
    "resource": "the resource table, by class",
    "grade_tonnage": "tonnes, grades and metal of every realization",
    "factors": "the factors' coefficients and eigenvalues",
}


def check_folder(study: Study, folder: Path) -> None:
    """Refuse a folder that cannot be written to, or where results would replace inputs, before any work."""
    roles = ("samples", "blocks", "panels", "smus", *(["pit"] if "pit" in study.steps else []))
    datasets = [f"{name}.{extension}" for name in roles for extension in ("vti", "vtu", "vtp")]
    exports = [f"{name}.{extension}" for name in ("blocks", "smus") for extension in study.export_formats]
    exports += [_PIT_DRAWING] * ("pit" in study.steps) + [_SOLIDS_DRAWING] * ("dxf" in study.export_formats)
    analyses = [name for name in ANALYSES if name in study.steps]
    tables = [f"{name}.csv" for name in ("resource", "grade_tonnage", "factors", *analyses)]
    for name in datasets + exports + tables:
        path = folder / name
        if path.resolve() in study.input_paths:
            raise InputError(
                f"The study reads {path}, and its results would overwrite that. Choose another [output] folder."
            )

    test_file = folder / ".orevista"
    with atomic_write(test_file) as draft:
        draft.touch()
    test_file.unlink()


def write_results(study: Study, outcome: Outcome, folder: Path) -> dict[str, str]:
    """Write all the results, and return a description of each file by its name."""
    written = {}
    if outcome.report:
        path = write_report(outcome.report, folder / REPORT_FILE)
        written[path.name] = "the report: the resource, the checks and the supporting plots"
    for name, data in outcome.datasets.items():
        file_name = save_dataset(data, folder / name)
        written[file_name] = _DESCRIPTIONS[name]

    blocks_name = "blocks" if "blocks" in outcome.datasets else "smus"
    blocks = outcome.datasets[blocks_name]
    for extension in study.export_formats:
        if extension == "dxf":
            written |= _write_solids(blocks, folder)
            continue
        path = folder / f"{blocks_name}.{extension}"
        write(blocks, path, arrays=_arrays_for_datamine(blocks) if extension == "dm" else None)
        written[path.name] = "those blocks, for other programs"

    written |= _write_tables(outcome.tables, folder)
    section = plots.section(blocks, outcome.datasets["samples"])
    file_name = _save_figure(section, folder / "section.png")
    written[file_name] = "a section through the blocks"
    if "simulate_domains" in study.steps and "blocks" in outcome.datasets and "reblock" not in study.steps:
        file_name = _save_figure(plots.rock_types(blocks, outcome.datasets["samples"]), folder / "rock_types.png")
        written[file_name] = "a section through the rock types"
    if "pit" in outcome.datasets:
        write(outcome.datasets["pit"], folder / _PIT_DRAWING, arrays=None)
        written[_PIT_DRAWING] = "the pit, for other programs"
        figure = plots.pit(blocks, outcome.datasets["samples"], outcome.tables.get("rank_holes"))
        written[_save_figure(figure, folder / "pit.png")] = "the pit and the holes"
    return written | _write_models(study, outcome, folder)


def _arrays_for_datamine(blocks: Any) -> tuple[str, ...]:
    """A Datamine model has no room for realizations. It takes the other arrays, from the first, while there is room."""
    cells = Locations(blocks, on_cells=True)
    single = {
        name: values
        for name in cells.names
        if not name.endswith(REALIZATION_SUFFIXES) and (values := cells.values(name)).ndim == 1
    }
    fitting = arrays_that_fit(single)
    if left_out := [name for name in single if name not in fitting]:
        warn(f"The Datamine model has no room for {listing(left_out)}. Write CSV too, if you need them.")
    return fitting


def _write_solids(blocks: Any, folder: Path) -> dict[str, str]:
    """Write each domain's solid, on a layer of its own."""
    domain = history.domain_array(blocks)
    cells = Locations(blocks, on_cells=True)
    if domain not in cells.names or cell_dimension(blocks) < 3:
        warn("The blocks have no solid domains, so none is written as DXF.")
        return {}
    labels = sorted(set(np.asarray(cells.domains(domain, "blocks"))[cells.visible]) - {""})
    solids = [get_triangles(filters.Wireframe(domain=domain, label=label).apply(blocks)) for label in labels]
    write_dxf(np.vstack(solids), np.repeat(labels, list(map(len, solids))), folder / _SOLIDS_DRAWING)
    return {_SOLIDS_DRAWING: "the domains' solids, with a layer for each"}


def _write_tables(tables: dict[str, pd.DataFrame], folder: Path) -> dict[str, str]:
    """Write each table, and its plot if it has one. Returns the files' descriptions."""
    written = {}
    for name, table in tables.items():
        path = write_table(table, folder / f"{name}.csv")
        written[path.name] = _DESCRIPTIONS.get(name, f"the table of [{name}]")
        if len(table) and (plot := _plot_for(name, table)):
            file_name = _save_figure(plot(table), folder / f"{name}.png")
            written[file_name] = "its picture"
    return written


def _plot_for(name: str, table: pd.DataFrame) -> Callable[..., Figure] | None:
    """The function that draws the table of a study file's section, if there is one."""
    is_drawn = name in ANALYSES or (name == "grade_tonnage" and "group" not in table)
    chart = CHARTS.get(SECTIONS[name].__name__) if is_drawn else None
    return chart.plot if chart else None


def _write_models(study: Study, outcome: Outcome, folder: Path) -> dict[str, str]:
    """Write each domain's variogram model, and a plot of its fit. Returns the files' descriptions."""
    written = {}
    for domain, tag in file_name_suffixes(outcome.models).items():
        path = folder / f"model{tag}.json"
        if path.resolve() not in study.input_paths:  # the user's model may hold more variables than were simulated
            outcome.models[domain].save(path)
            written[path.name] = f"the variogram model of {domain!r}" if domain else "the variogram model"

        variograms = outcome.variograms
        if variograms is None:
            continue
        title = "Variograms of the Gaussian values"
        if domain:
            variograms = variograms[variograms["domain"] == domain]
            title += f" in {domain}"
        if len(variograms):
            figure = plots.variograms(variograms, title=title)
            file_name = _save_figure(figure, folder / f"variograms{tag}.png")
            written[file_name] = "the experimental variograms and the model"
    return written


def _save_figure(figure: Figure, path: Path) -> str:
    """Save a figure, and return the file's name."""
    with atomic_write(path) as draft:
        draft.write_bytes(to_png(figure))
    return path.name
