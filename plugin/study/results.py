"""Writes a study's results, each file whole or not at all."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from orevista import plots
from orevista.core.errors import InputError
from orevista.core.files import file_tags, replacing
from orevista.filters.datasets.saving import save_dataset
from orevista.study.run import Outcome

_NAMES = ("blocks.vti", "blocks.vtu", "blocks.vtp", "samples.vtp", "samples.vtu", "grade_tonnage.csv", "factors.csv")


def check_folder(folder: Path, inputs: Collection[Path]) -> None:
    """Refuse a folder that cannot be written to, or where results would replace inputs, before any work."""
    for path in (folder / name for name in _NAMES):
        if path.resolve() in inputs:
            raise InputError(
                f"The study reads {path}, and its results would overwrite that. Choose another [output] folder."
            )
    with replacing(probe := folder / ".orevista") as draft:
        draft.touch()
    probe.unlink()


def write_results(outcome: Outcome, folder: Path, inputs: Collection[Path]) -> dict[str, str]:
    """The name of each file written, and what it holds."""
    written = {
        save_dataset(
            outcome.blocks, folder / "blocks"
        ): "the realizations and their statistics, for ParaView or PyVista",
        save_dataset(outcome.samples, folder / "samples"): "the samples, as they were used",
        _save_table(outcome.curves, folder / "grade_tonnage.csv"): "tonnes, grades and metal of every realization",
        _save_figure(plots.grade_tonnage(outcome.curves), folder / "grade_tonnage.png"): "the curves, with P10 to P90",
        _save_figure(
            plots.section(outcome.blocks, outcome.samples), folder / "section.png"
        ): "a realization, the mean and the spread",
    }
    if outcome.factors is not None:
        written[_save_table(outcome.factors, folder / "factors.csv")] = "the factors' coefficients and eigenvalues"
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


def _save_table(table: pd.DataFrame, path: Path) -> str:
    # A spreadsheet would run a heading that starts like a formula.
    headings = [f"'{name}" if name.startswith(("=", "+", "-", "@")) else name for name in table]
    with replacing(path) as draft:
        table.to_csv(draft, index=False, header=headings, float_format="%.10g")
    return path.name


def _save_figure(figure: Figure, path: Path) -> str:
    with replacing(path) as draft:
        figure.savefig(draft)
    return path.name
