"""Says in a few lines what a study found."""

from collections.abc import Iterator

import pandas as pd

from orevista.core.safeguards.errors import counted
from orevista.core.variography.model_table import model_table
from orevista.filters.datasets import history
from orevista.plots.style import column_name, figure_text
from orevista.study.workflow import Outcome

_MOST_CUTOFFS = 8


def summary(outcome: Outcome) -> str:
    """The data, the model, a first check, and the resource."""
    simulation = history.last(outcome.datasets["blocks"], "Simulate") if "blocks" in outcome.datasets else None
    parts = ["\n".join(_data(outcome, simulation))]
    if outcome.models:
        table = model_table(outcome.models).to_string(index=False, na_rep="", float_format=figure_text)
        parts.append(f"Model of the Gaussian values:\n{table}")
    return "\n\n".join(filter(None, [*parts, _resource(outcome.tables["grade_tonnage"])]))


def _data(outcome: Outcome, simulation: history.Step | None) -> Iterator[str]:
    if reading := history.last(outcome.datasets["samples"], "ReadDrillholes"):
        composites = outcome.datasets["samples"].GetNumberOfPoints()
        yield f"{counted(reading['found']['holes'], 'hole')} gave {counted(composites, 'composite')}."
    cutting = history.last(outcome.datasets["samples"], "TopCut")
    for domain, effects in history.findings(cutting).items() if cutting else ():
        for name, effect in effects.items():
            yield (
                f"The top cut of {_within(name, domain)} at {effect['limit']:g} lowered "
                f"{counted(effect['samples_cut'], 'sample')} and removed {effect['metal_removed']:.1%} of the metal."
            )
    if simulation is None:
        return
    settings, found = simulation["parameters"], history.findings(simulation)
    yield (
        f"Drew {counted(settings['realizations'], 'realization')} of "
        f"{counted(sum(own['blocks'] for own in found.values()), 'block')} "
        f"({settings['method']}, seed {settings['seed']})."
    )
    for domain, own in found.items():
        for name, mean in own.get("declustered_means", {}).items():
            yield (
                f"{_within(name, domain)}: the blocks average {figure_text(own['block_means'][name])}, and "
                f"{counted(own['samples'][name], 'sample')} average {figure_text(mean)} when weighted."
            )


def _resource(curves: pd.DataFrame) -> str:
    if "group" in curves:
        return ""
    columns = list(curves.columns[2:5])  # the tonnes, and the grade and metal of the variable that takes the cut-off
    rows = []
    by_cutoff = list(curves.groupby("cutoff"))
    for cutoff, own in by_cutoff[:: -(-len(by_cutoff) // _MOST_CUTOFFS)]:
        cases = own[columns].quantile([0.1, 0.5, 0.9] if len(own) > 1 else [0.5])
        rows.append({"cut-off": f"{cutoff:g}"} | {name: " / ".join(map(figure_text, cases[name])) for name in columns})
    table = (
        pd.DataFrame(rows)
        .rename(columns=lambda name: column_name(curves, name))
        .to_string(index=False, col_space=[7, 28, 26, 28])
    )
    return f"Above each cut-off{', as P10 / P50 / P90' * bool(curves['realization'].any())}:\n{table}"


def _within(name: str, domain: str) -> str:
    return f"{name} in {domain}" if domain else name
