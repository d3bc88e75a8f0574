"""The sections of a study file, each with the filter that it stands for."""

from collections.abc import Collection
from typing import Any

from orevista import filters
from orevista.filters import Filter
from orevista.study.analyses import ANALYSES, MINING, POSTPROCESSING

FORMAT_VERSION = 1

Section = dict[str, Any]

SECTIONS: dict[str, type[Filter]] = {
    "drillholes": filters.ReadDrillholes,
    "planned_holes": filters.ReadDrillholes,
    "samples": filters.ReadSamples,
    "group_codes": filters.GroupCodes,
    "composite": filters.Composite,
    "top_cut": filters.TopCut,
    "decluster": filters.Decluster,
    "blocks": filters.BlockGrid,
    "topography": filters.Topography,
    "drill_spacing": filters.DrillSpacing,
    "regularize": filters.Regularize,
    "axes_around": filters.AxesAround,
    "simulate_domains": filters.SimulateDomains,
    "fit_model": filters.FitModel,
    **{name: analysis.filter_class for name, analysis in ANALYSES.items()},
    **POSTPROCESSING,
    **MINING,
    "pit_surface": filters.PitSurface,
    "localize": filters.Localize,
    "uniform_conditioning": filters.UniformConditioning,
    "krige": filters.Krige,
    "simulate": filters.Simulate,
    "resource_table": filters.ResourceTable,
    "grade_tonnage": filters.GradeTonnage,
}
"""The sections that appear at most once, each with its filter."""

FLAGS: dict[str, type[Filter]] = {
    "flag_inside": filters.FlagInside,
    "flag_below": filters.FlagBelow,
    "axes_along": filters.AxesAlong,
}
"""The sections that take a surface, and may be repeated."""

ESTIMATORS = ("simulate", "uniform_conditioning", "krige")
"""The sections that give the blocks grades. The first of these that a study has is its main estimator."""

CAN_KEEP = {"blocks": "samples", "drill_spacing": "blocks", "classify_by_spacing": "blocks"}
"""The sections that take `keep`, each with what that cuts down."""


def main_estimator(sections: Collection[str]) -> str:
    """The name of the section from which the others take their variables and domains."""
    return next(name for name in ESTIMATORS if name in sections)
