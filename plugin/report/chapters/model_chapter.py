"""The chapter on the variogram model."""

from collections.abc import Iterator

from orevista import filters, plots
from orevista.core.variography.model_table import model_table
from orevista.filters.datasets import history
from orevista.report.context import Context, run_filter
from orevista.report.parts import Part, Picture, Table, Text


def model_chapter(context: Context) -> Iterator[Part]:
    """The model's structures, any factors, and the variogram maps that support its anisotropy."""
    models = history.models_found(context.estimation_step)
    if not models:
        yield Text("No variable varies, so there is no model.")
        return
    yield Table(model_table(models), f"The model of the {'Gaussian values' if context.is_simulated else 'grades'}")
    if any("factor_fit" in findings for findings in history.findings(context.estimation_step).values()):
        yield Table(run_filter(filters.FactorTable, context.sims), "The factors")

    maps = run_filter(filters.VariogramMap, context.samples, variables=context.variables, domain=context.domain)
    if len(maps):
        yield Picture(
            plots.variogram_map(maps), "Of the normal scores. The dark ground is long in the direction of continuity."
        )
