"""Every step as a VTK algorithm, in the order of the work. Nothing here imports PyVista or ParaView.

>>> simulate = Simulate(variables=["CU"], realizations=20)
>>> simulate.SetInputConnection(0, threshold.GetOutputPort())
>>> simulate.SetInputDataObject(1, samples)
>>> simulate.Update()
"""

from orevista.filters.block_grid import BlockGrid, GridAround
from orevista.filters.change_of_support import Anamorphosis, ChangeOfSupport, GlobalCurves
from orevista.filters.checks import (
    CHECKS,
    Check,
    CheckAccuracy,
    CheckCorrelations,
    CheckHistograms,
    CheckModel,
    CheckSwaths,
    CheckVariograms,
)
from orevista.filters.classify import ClassifyByCv, ClassifyByVolume
from orevista.filters.compare_curves import CompareCurves
from orevista.filters.composite import Composite
from orevista.filters.decluster import Decluster
from orevista.filters.describe import Correlations, Histograms, RealizationStatistics, Scatter, Statistics
from orevista.filters.ellipsoids import Ellipsoids
from orevista.filters.factors import Maf, Pca, Ppmt
from orevista.filters.fit_model import FitModel
from orevista.filters.fitted_factors import FactorTable, FromFactors, ToFactors
from orevista.filters.flag import FlagBelow, FlagInside
from orevista.filters.framework.algorithm import Filter
from orevista.filters.impute import Impute
from orevista.filters.kept_points import KeptPoints
from orevista.filters.krige import CrossValidate, Krige
from orevista.filters.local_axes import AxesAlong, AxesAround
from orevista.filters.local_risk import LocalRisk
from orevista.filters.localize import Localize
from orevista.filters.log_ratios import LogRatios
from orevista.filters.models import EditModel, ReadModel, TypeModel
from orevista.filters.normal_score import NormalScore
from orevista.filters.read_blocks import ReadBlocks, ReadOmf
from orevista.filters.read_drillholes import CheckDrillholes, ReadDrillholes
from orevista.filters.read_file import ReadFile
from orevista.filters.read_samples import ReadSamples
from orevista.filters.read_table import ReadTable
from orevista.filters.realization import Realization
from orevista.filters.reblock import Reblock
from orevista.filters.regularize import Regularize
from orevista.filters.risk import GlobalRisk, GradeTonnage, PeriodRisk, PickCases
from orevista.filters.simulate import Simulate
from orevista.filters.spatial import Contacts, VariogramMap
from orevista.filters.summarize import Summarize
from orevista.filters.top_cut import TopCut
from orevista.filters.uniform_conditioning import UniformConditioning
from orevista.filters.value import EquivalentGrade, NetSmelterReturn
from orevista.filters.variogram import Variogram
from orevista.filters.write import Write

STAGES: dict[str, tuple[type[Filter], ...]] = {
    "Prepare": (
        CheckDrillholes,
        ReadDrillholes,
        ReadSamples,
        ReadBlocks,
        ReadOmf,
        ReadTable,
        ReadFile,
        Composite,
        TopCut,
        BlockGrid,
        GridAround,
        Regularize,
        FlagInside,
        FlagBelow,
        AxesAlong,
        AxesAround,
    ),
    "Model": (Decluster, NormalScore, Variogram, FitModel, ReadModel, TypeModel, EditModel, Ellipsoids),
    "Factors": (Maf, Pca, Ppmt, FactorTable, ToFactors, FromFactors, LogRatios, Impute),
    "Estimate": (Krige, CrossValidate, Anamorphosis, ChangeOfSupport, GlobalCurves, UniformConditioning, Localize),
    "Simulate": (Simulate,),
    "Results": (
        Realization,
        Summarize,
        KeptPoints,
        EquivalentGrade,
        NetSmelterReturn,
        LocalRisk,
        Reblock,
        ClassifyByCv,
        ClassifyByVolume,
        GradeTonnage,
        GlobalRisk,
        PeriodRisk,
        PickCases,
        CompareCurves,
        Write,
    ),
    "Describe": (Statistics, Correlations, Histograms, VariogramMap, Contacts, Scatter, RealizationStatistics),
    "Check": (Check, *CHECKS),
}
FILTERS = tuple(kind for kinds in STAGES.values() for kind in kinds)
