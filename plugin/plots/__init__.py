"""Plots. Each function returns a matplotlib figure, and needs no display."""

from orevista.plots.curves import global_risk, grade_tonnage, periods
from orevista.plots.database import drill_plan, top_cuts
from orevista.plots.exploratory import boxes, contacts, histograms, probabilities, scatter, variogram_map
from orevista.plots.geology import check_domains, codes, rock_type_model, rock_types
from orevista.plots.planning import pit, pit_by_pit, ranked_holes, spacing_study
from orevista.plots.realizations import inspection
from orevista.plots.recoverable import anamorphosis, compared_curves
from orevista.plots.reproduction import (
    check_accuracy,
    check_correlations,
    check_histograms,
    check_means,
    check_model,
    check_swaths,
    check_variograms,
    compared_estimates,
)
from orevista.plots.sections import block_map, section
from orevista.plots.variography import variograms
from orevista.plots.words import resource_table, verdicts

__all__ = [
    "anamorphosis",
    "block_map",
    "boxes",
    "check_accuracy",
    "check_correlations",
    "check_domains",
    "check_histograms",
    "check_means",
    "check_model",
    "check_swaths",
    "check_variograms",
    "codes",
    "compared_curves",
    "compared_estimates",
    "contacts",
    "drill_plan",
    "global_risk",
    "grade_tonnage",
    "histograms",
    "inspection",
    "periods",
    "pit",
    "pit_by_pit",
    "probabilities",
    "ranked_holes",
    "resource_table",
    "rock_type_model",
    "rock_types",
    "scatter",
    "section",
    "spacing_study",
    "top_cuts",
    "variogram_map",
    "variograms",
    "verdicts",
]
