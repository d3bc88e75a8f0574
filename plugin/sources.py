"""The functions that make a dataset from files or numbers."""

from collections.abc import Mapping, Sequence
from typing import Literal

import pandas as pd
import pyvista as pv

from orevista import (
    accessor,  # noqa: F401  (so that `.ore` is there even where entry points are not)
    filters,
)
from orevista.calls import run, runs
from orevista.core.storage.files import PathLike
from orevista.core.tables.table_files import Source

Negatives = Literal["error", "missing", "detection_limit", "keep"]
Dip = Literal["auto", "negative_down", "positive_down", "from_vertical"]
Decimal = Literal[".", ","] | None
BadRows = Literal["error", "drop"]


@runs(filters.ReadDrillholes)
def read_drillholes(
    *,
    collar: Source,
    survey: Source | None = None,
    assay: Source,
    intervals: Sequence[Source] = (),
    dip: Dip = "auto",
    overlaps: Literal["error", "trim"] = "error",
    negatives: Negatives = "error",
    columns: Mapping[str, str] | None = None,
    missing: Sequence[float | str] = (),
    text: Sequence[str] = (),
    encoding: str | None = None,
    decimal: Decimal = None,
    bad_rows: BadRows = "error",
) -> pv.PolyData:
    """>>> holes = ov.read_drillholes(collar="collar.csv", survey="survey.csv", assay="assay.csv")"""
    return run(filters.ReadDrillholes, locals())


@runs(filters.CheckDrillholes)
def check_drillholes(
    *,
    collar: Source,
    survey: Source | None = None,
    assay: Source,
    intervals: Sequence[Source] = (),
    dip: Dip = "auto",
    overlaps: Literal["error", "trim"] = "error",
    negatives: Negatives = "error",
    columns: Mapping[str, str] | None = None,
    missing: Sequence[float | str] = (),
    text: Sequence[str] = (),
    encoding: str | None = None,
    decimal: Decimal = None,
    bad_rows: BadRows = "error",
) -> pd.DataFrame:
    """>>> problems = ov.check_drillholes(collar="collar.csv", survey="survey.csv", assay="assay.csv")"""
    return run(filters.CheckDrillholes, locals())


@runs(filters.ReadSamples)
def read_samples(
    path: Source,
    *,
    negatives: Negatives = "keep",
    columns: Mapping[str, str] | None = None,
    missing: Sequence[float | str] = (),
    text: Sequence[str] = (),
    encoding: str | None = None,
    decimal: Decimal = None,
    bad_rows: BadRows = "error",
) -> pv.PolyData:
    """>>> samples = ov.read_samples("blast_holes.csv", missing=[-9])"""
    return run(filters.ReadSamples, locals())


@runs(filters.ReadTable)
def read_table(
    path: Source,
    *,
    negatives: Negatives = "keep",
    columns: Mapping[str, str] | None = None,
    missing: Sequence[float | str] = (),
    text: Sequence[str] = (),
    encoding: str | None = None,
    decimal: Decimal = None,
    bad_rows: BadRows = "error",
) -> pd.DataFrame:
    """>>> assays = ov.read_table("laboratory.xlsx#March")"""
    return run(filters.ReadTable, locals())


@runs(filters.ReadBlocks)
def read_blocks(
    path: Source,
    *,
    element: str | None = None,
    corner: Sequence[float] | None = None,
    size: Sequence[float] | None = None,
    shape: Sequence[int] | None = None,
    azimuth: float | None = None,
    octree: Sequence[int] | None = None,
    negatives: Negatives = "keep",
    columns: Mapping[str, str] | None = None,
    missing: Sequence[float | str] = (),
    text: Sequence[str] = (),
    encoding: str | None = None,
    decimal: Decimal = None,
    bad_rows: BadRows = "error",
) -> pv.DataSet:
    """>>> blocks = ov.read_blocks("model.csv")"""
    return run(filters.ReadBlocks, locals())


@runs(filters.ReadOmf)
def read_omf(path: PathLike, *, element: str | None = None) -> pv.DataSet:
    """>>> topography = ov.read_omf("project.omf", element="Topography")"""
    return run(filters.ReadOmf, locals())


@runs(filters.ReadFile)
def read_file(path: PathLike, *, kind: Literal["samples", "blocks"] | None = None) -> pv.DataSet:
    """>>> data = ov.read_file("sgsim.gslib")"""
    return run(filters.ReadFile, locals())


@runs(filters.BlockGrid)
def block_grid(
    *, corner: Sequence[float], size: Sequence[float], shape: Sequence[int], azimuth: float = 0.0
) -> pv.ImageData:
    """>>> blocks = ov.block_grid(corner=(1000, 2000, 0), size=(20, 20, 10), shape=(50, 40, 30))"""
    return run(filters.BlockGrid, locals())
