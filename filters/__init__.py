"""Every step as a VTK algorithm, in the order of the work. Nothing here imports PyVista or ParaView.

>>> simulate = Simulate(variables=["CU"], realizations=20)
>>> simulate.SetInputConnection(0, threshold.GetOutputPort())
>>> simulate.SetInputDataObject(1, samples)
>>> simulate.Update()
"""

from orevista.filters.check.check_domains import CheckDomains
from orevista.filters.check.check_realizations import (
    CHECKS,
    Check,
    CheckAccuracy,
    CheckCorrelations,
    CheckHistograms,
    CheckMeans,
    CheckModel,
    CheckSwaths,
    CheckVariograms,
    Inspect,
)
from orevista.filters.check.compare_estimates import CompareEstimates
from orevista.filters.check.model_variograms import ModelVariograms
from orevista.filters.describe.code_table import CodeTable
from orevista.filters.describe.contacts import Contacts
from orevista.filters.describe.realization_statistics import RealizationStatistics
from orevista.filters.describe.scatter import Scatter
from orevista.filters.describe.statistics import Correlations, Histograms, Statistics
from orevista.filters.describe.top_cut_table import TopCutTable
from orevista.filters.describe.variogram_map import VariogramMap
from orevista.filters.estimate.anamorphosis import Anamorphosis
from orevista.filters.estimate.change_of_support import ChangeOfSupport, GlobalCurves
from orevista.filters.estimate.group_into_panels import GroupIntoPanels
from orevista.filters.estimate.inverse_distance import InverseDistance, NearestNeighbour
from orevista.filters.estimate.krige import CrossValidate, Krige
from orevista.filters.estimate.localize import Localize
from orevista.filters.estimate.uniform_conditioning import UniformConditioning
from orevista.filters.factors.apply_factors import FromFactors, ToFactors
from orevista.filters.factors.factor_table import FactorTable
from orevista.filters.factors.fit_factors import Maf, Pca, Ppmt
from orevista.filters.factors.impute import Impute
from orevista.filters.factors.log_ratios import LogRatios
from orevista.filters.framework.algorithm import Filter
from orevista.filters.model.decluster import Decluster
from orevista.filters.model.edit_model import EditModel
from orevista.filters.model.ellipsoids import Ellipsoids
from orevista.filters.model.fit_model import FitModel
from orevista.filters.model.given_models import ReadModel, TypeModel
from orevista.filters.model.normal_score import NormalScore
from orevista.filters.model.variogram import Variogram
from orevista.filters.plan.block_value import BlockValue
from orevista.filters.plan.further_drilling import RankHoles, SpacingStudy
from orevista.filters.plan.pit import Pit
from orevista.filters.plan.pit_results import PitRisk, PitSurface
from orevista.filters.prepare.block_grid import BlockGrid, GridAround
from orevista.filters.prepare.composite import Composite, CompositeBalance
from orevista.filters.prepare.drill_spacing import DrillSpacing
from orevista.filters.prepare.flag import FlagBelow, FlagInside
from orevista.filters.prepare.group_codes import GroupCodes
from orevista.filters.prepare.keep import Keep
from orevista.filters.prepare.local_axes import AxesAlong, AxesAround
from orevista.filters.prepare.read_blocks import ReadBlocks, ReadOmf
from orevista.filters.prepare.read_drillholes import CheckDrillholes, ReadDrillholes
from orevista.filters.prepare.read_file import ReadFile
from orevista.filters.prepare.read_samples import ReadSamples
from orevista.filters.prepare.read_surface import ReadSurface
from orevista.filters.prepare.read_table import ReadTable
from orevista.filters.prepare.regularize import Regularize
from orevista.filters.prepare.top_cut import TopCut
from orevista.filters.prepare.topography import Topography
from orevista.filters.results.classify import ClassifyByCv, ClassifyByVolume
from orevista.filters.results.classify_by_spacing import ClassifyBySpacing
from orevista.filters.results.compare_curves import CompareCurves
from orevista.filters.results.global_risk import GlobalRisk
from orevista.filters.results.grade_tonnage import GradeTonnage
from orevista.filters.results.grade_value import EquivalentGrade, NetSmelterReturn
from orevista.filters.results.kept_points import KeptPoints
from orevista.filters.results.local_risk import LocalRisk
from orevista.filters.results.period_risk import PeriodRisk
from orevista.filters.results.pick_cases import PickCases
from orevista.filters.results.realization import Realization
from orevista.filters.results.reblock import Reblock
from orevista.filters.results.resource_table import ResourceTable
from orevista.filters.results.risk_sources import RiskSources
from orevista.filters.results.section import Section
from orevista.filters.results.summarize import Summarize
from orevista.filters.results.wireframe import Wireframe
from orevista.filters.results.write import Write
from orevista.filters.simulate.simulate import Simulate
from orevista.filters.simulate.simulate_domains import SimulateDomains

STAGES: dict[str, tuple[type[Filter], ...]] = {
    "Prepare": (
        CheckDrillholes,
        ReadDrillholes,
        ReadSamples,
        ReadBlocks,
        ReadSurface,
        ReadOmf,
        ReadTable,
        ReadFile,
        GroupCodes,
        Composite,
        TopCut,
        BlockGrid,
        GridAround,
        Regularize,
        Topography,
        DrillSpacing,
        FlagInside,
        FlagBelow,
        Keep,
        AxesAlong,
        AxesAround,
    ),
    "Model": (Decluster, NormalScore, Variogram, FitModel, ReadModel, TypeModel, EditModel, Ellipsoids),
    "Factors": (Maf, Pca, Ppmt, FactorTable, ToFactors, FromFactors, LogRatios, Impute),
    "Estimate": (
        NearestNeighbour,
        InverseDistance,
        Krige,
        CrossValidate,
        Anamorphosis,
        ChangeOfSupport,
        GlobalCurves,
        GroupIntoPanels,
        UniformConditioning,
        Localize,
    ),
    "Simulate": (SimulateDomains, Simulate),
    "Results": (
        Realization,
        Section,
        Summarize,
        KeptPoints,
        EquivalentGrade,
        NetSmelterReturn,
        LocalRisk,
        Reblock,
        ClassifyByCv,
        ClassifyByVolume,
        ClassifyBySpacing,
        ResourceTable,
        GradeTonnage,
        GlobalRisk,
        PeriodRisk,
        PickCases,
        RiskSources,
        CompareCurves,
        Wireframe,
        Write,
    ),
    "Describe": (
        Statistics,
        Correlations,
        Histograms,
        VariogramMap,
        CompositeBalance,
        TopCutTable,
        CodeTable,
        Contacts,
        Scatter,
        RealizationStatistics,
    ),
    "Check": (Inspect, Check, *CHECKS, ModelVariograms, CheckDomains, CompareEstimates),
    "Plan": (BlockValue, Pit, PitRisk, PitSurface, SpacingStudy, RankHoles),
}
FILTERS = tuple(kind for kinds in STAGES.values() for kind in kinds)
