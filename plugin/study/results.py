"""Writes a study's results, each file whole or not at all."""

from collections.abc import Collection
from pathlib import Path

from matplotlib.figure import Figure

from orevista import plots
from orevista.core.exchange.choose_writer import write_table
from orevista.core.safeguards.errors import InputError
from orevista.core.storage.files import atomic_write, file_tags
from orevista.filters.datasets.vtk_writing import save_dataset
from orevista.filters.results.write import write
from orevista.report import write_report
from orevista.study.analyses import ANALYSES
from orevista.study.workflow import Outcome

_HOLDS = {
    "samples": "the samples, as they were used",
    "blocks": "the blocks with all that was found, for ParaView or PyVista",
    "panels": "the conditioned panels",
    "smus": "the localised SMUs",
    "grade_tonnage": "tonnes, grades and metal of every realization",
    "factors": "the factors' coefficients and eigenvalues",
}


def check_folder(folder: Path, inputs: Collection[Path], sections: Collection[str], exports: Collection[str]) -> None:
    """Refuse a folder that cannot be written to, or where results would replace inputs, before any work."""
    meshes = [
        f"{name}.{ending}" for name in ("samples", "blocks", "panels", "smus") for ending in ("vti", "vtu", "vtp")
    ] + [f"{name}.{ending}" for name in ("blocks", "smus") for ending in exports]
    tables = [f"{name}.csv" for name in ("grade_tonnage", "factors", *(ANALYSES.keys() & set(sections)))]
    for path in (folder / name for name in meshes + tables):
        if path.resolve() in inputs:
            raise InputError(
                f"The study reads {path}, and its results would overwrite that. Choose another [output] folder."
            )
    with atomic_write(probe := folder / ".orevista") as draft:
        draft.touch()
    probe.unlink()


def write_results(outcome: Outcome, folder: Path, inputs: Collection[Path], exports: Collection[str]) -> dict[str, str]:
    """The name of each file written, and what it holds."""
    datasets, tables, written = outcome.datasets, outcome.tables, {}
    if outcome.report:
        written[write_report(outcome.report, folder / "report.html").name] = "the answer, the checks and the evidence"
    written |= {save_dataset(data, folder / name): _HOLDS[name] for name, data in datasets.items()}
    for ending in exports:
        main = "blocks" if "blocks" in datasets else "smus"
        write(datasets[main], path := folder / f"{main}.{ending}", None)
        written[path.name] = "those blocks, for other programs"
    for name, table in tables.items():
        written[write_table(table, folder / f"{name}.csv").name] = _HOLDS.get(name, f"the table of [{name}]")
        plot = (
            ANALYSES[name].plot
            if name in ANALYSES
            else plots.grade_tonnage
            if name == "grade_tonnage" and "group" not in table
            else None
        )
        if plot:
            written[_save_figure(plot(table), folder / f"{name}.png")] = "its picture"
    section = plots.section(datasets.get("blocks", datasets.get("smus")), datasets["samples"])
    written[_save_figure(section, folder / "section.png")] = "a section through the blocks"
    for domain, tag in file_tags(outcome.models).items():
        if (path := folder / f"model{tag}.json").resolve() not in inputs:  # a given model may hold more variables
            outcome.models[domain].save(path)
            written[path.name] = "the variogram model" + (f" of {domain!r}" if domain else "")
        table = outcome.variograms
        if table is not None and len(table := table[table["domain"] == domain] if domain else table):
            figure = plots.variograms(
                table, title=f"Variograms of the Gaussian values{f' in {domain}' if domain else ''}"
            )
            written[_save_figure(figure, folder / f"variograms{tag}.png")] = "the model beside the samples"
    return written


def _save_figure(figure: Figure, path: Path) -> str:
    with atomic_write(path) as draft:
        figure.savefig(draft)
    return path.name
