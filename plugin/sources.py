"""The functions that make a dataset from files or numbers."""

from collections.abc import Mapping, Sequence
from typing import Literal

import pyvista as pv

from orevista import accessor  # noqa: F401  (so that `.ore` is there even where entry points are not)
from orevista.calls import run, runs
from orevista.core.tables.table import Source
from orevista.filters import BlockGrid, ReadDrillholes, ReadSamples

Negatives = Literal["error", "missing", "detection_limit", "keep"]


@runs(ReadDrillholes)
def read_drillholes(
    *,
    collar: Source,
    survey: Source | None = None,
    assay: Source,
    intervals: Sequence[Source] = (),
    dip: Literal["auto", "negative_down", "positive_down"] = "auto",
    overlaps: Literal["error", "trim"] = "error",
    negatives: Negatives = "error",
    columns: Mapping[str, str] | None = None,
    missing: Sequence[float | str] = (),
    text: Sequence[str] = (),
    encoding: str | None = None,
) -> pv.PolyData:
    """>>> holes = ov.read_drillholes(collar="collar.csv", survey="survey.csv", assay="assay.csv")"""
    return run(ReadDrillholes, locals())


@runs(ReadSamples)
def read_samples(
    path: Source,
    *,
    negatives: Negatives = "keep",
    columns: Mapping[str, str] | None = None,
    missing: Sequence[float | str] = (),
    text: Sequence[str] = (),
    encoding: str | None = None,
) -> pv.PolyData:
    """>>> samples = ov.read_samples("blast_holes.csv", missing=[-99])"""
    return run(ReadSamples, locals())


@runs(BlockGrid)
def block_grid(
    *, corner: Sequence[float], size: Sequence[float], shape: Sequence[int], azimuth: float = 0.0
) -> pv.ImageData:
    """>>> blocks = ov.block_grid(corner=(1000, 2000, 0), size=(20, 20, 10), shape=(50, 40, 30))"""
    return run(BlockGrid, locals())
