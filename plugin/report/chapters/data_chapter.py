"""The chapter on the samples: their statistics, histograms and domain contacts."""

from collections.abc import Iterator

from orevista import filters, plots
from orevista.core.safeguards.errors import InputError
from orevista.report.context import Context, run_filter
from orevista.report.parts import Part, Picture, Table, Text


def data_chapter(context: Context) -> Iterator[Part]:
    """Exploratory analysis of the variables that were estimated."""
    samples = context.samples
    options = {"variables": context.variables, "domain": context.domain}
    yield Table(run_filter(filters.Statistics, samples, **options), "The samples")
    if len(context.variables) > 1:
        yield Table(run_filter(filters.Correlations, samples, **options), "Their correlations")

    histograms = run_filter(filters.Histograms, samples, **options)
    yield Picture(plots.histograms(histograms), "The last class holds all the higher grades.")
    logarithmic = run_filter(filters.Histograms, samples, logarithmic=True, **options)
    yield Picture(plots.probabilities(logarithmic), "A kink speaks of mixed populations, or of a place for a top cut.")
    if context.domain:
        yield _contacts(context)


def _contacts(context: Context) -> Part:
    """The first variable's contact plots, or the reason why there are none."""
    try:
        table = run_filter(filters.Contacts, context.samples, variables=context.variables[:1], domain=context.domain)
    except InputError as error:
        return Text(str(error), style="small")
    return Picture(plots.contacts(table), "Domains are treated apart, which suits a jump at their contact.")
