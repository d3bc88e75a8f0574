"""The sections of a study that each run one filter on the samples or the finished blocks."""

from dataclasses import dataclass

from orevista import filters
from orevista.filters import Filter


@dataclass(frozen=True)
class Analysis:
    """A section that makes a table. It writes <section>.csv, and <section>.png if it has a plot."""

    filter_class: type[Filter]
    inputs: tuple[str, ...]  # for each port, a dataset's name in a `Pipeline`, or "" to leave it empty


POSTPROCESSING: dict[str, type[Filter]] = {
    "net_smelter_return": filters.NetSmelterReturn,
    "equivalent_grade": filters.EquivalentGrade,
    "reblock": filters.Reblock,
    "local_risk": filters.LocalRisk,
    "classify_by_cv": filters.ClassifyByCv,
    "classify_by_volume": filters.ClassifyByVolume,
    "classify_by_spacing": filters.ClassifyBySpacing,
    "nearest_neighbour": filters.NearestNeighbour,
    "inverse_distance": filters.InverseDistance,
}
"""The sections that change the finished blocks, in the order in which they run."""

MINING: dict[str, type[Filter]] = {"block_value": filters.BlockValue, "pit": filters.Pit}
"""Those that follow them, once any unclassified blocks have been dropped."""

_SAMPLES = ("samples",)
_BLOCKS = ("blocks",)

ANALYSES = {
    "statistics": Analysis(filters.Statistics, _SAMPLES),
    "correlations": Analysis(filters.Correlations, _SAMPLES),
    "histograms": Analysis(filters.Histograms, _SAMPLES),
    "composite_balance": Analysis(filters.CompositeBalance, _SAMPLES),
    "top_cut_table": Analysis(filters.TopCutTable, ("uncut samples",)),
    "variogram": Analysis(filters.Variogram, _SAMPLES),
    "variogram_map": Analysis(filters.VariogramMap, _SAMPLES),
    "code_table": Analysis(filters.CodeTable, ("logs",)),
    "check_domains": Analysis(filters.CheckDomains, ("rock types", "logs")),
    "contacts": Analysis(filters.Contacts, _SAMPLES),
    "cross_validate": Analysis(filters.CrossValidate, _SAMPLES),
    "anamorphosis": Analysis(filters.Anamorphosis, _SAMPLES),
    "change_of_support": Analysis(filters.ChangeOfSupport, _SAMPLES),
    "global_curves": Analysis(filters.GlobalCurves, _SAMPLES),
    "global_risk": Analysis(filters.GlobalRisk, _BLOCKS),
    "period_risk": Analysis(filters.PeriodRisk, _BLOCKS),
    "pick_cases": Analysis(filters.PickCases, _BLOCKS),
    "risk_sources": Analysis(filters.RiskSources, _BLOCKS),
    "scatter": Analysis(filters.Scatter, _BLOCKS),
    "realization_statistics": Analysis(filters.RealizationStatistics, _BLOCKS),
    "check": Analysis(filters.Check, ("blocks", "samples")),
    "compare_estimates": Analysis(filters.CompareEstimates, ("blocks", "samples")),
    "compare_curves": Analysis(filters.CompareCurves, ("panels", "smus", "", "sims")),
    "pit_risk": Analysis(filters.PitRisk, _BLOCKS),
    "spacing_study": Analysis(filters.SpacingStudy, ("blocks", "samples")),
    "rank_holes": Analysis(filters.RankHoles, ("blocks", "samples", "", "planned holes")),
}
