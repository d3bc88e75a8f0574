"""From drill holes to samples and blocks."""

from collections.abc import Mapping, Sequence
from typing import Any

import pyvista as pv

from orevista import filters
from orevista.accessor.base import Methods, Names
from orevista.calls import run, runs
from orevista.core.storage.files import PathLike
from orevista.filters.datasets.samples import Weighting


class Preparing(Methods):
    @runs(filters.Composite)
    def composite(self, *, length: float, domain: str | None = None, min_coverage: float = 0.5) -> pv.PolyData:
        """>>> samples = holes.ore.composite(length=10, domain="rock")"""
        return run(filters.Composite, locals(), self._data)

    @runs(filters.TopCut)
    def top_cut(
        self,
        limits: Mapping[str, float | Mapping[Any, float]],
        *,
        domain: str | None = None,
        weights: Weighting = None,
    ) -> pv.DataSet:
        """>>> samples.ore.top_cut({"AU": 20}).ore.history[-1]["found"]["AU"]["metal_removed"]"""
        return run(filters.TopCut, locals(), self._data)

    @runs(filters.GridAround)
    def grid_around(
        self, *, size: Sequence[float], azimuth: float = 0.0, margin: float | Sequence[float] = (0.0, 0.0, 0.0)
    ) -> pv.ImageData:
        """>>> blocks = samples.ore.grid_around(size=(20, 20, 10))"""
        return run(filters.GridAround, locals(), self._data)

    @runs(filters.FlagInside)
    def flag_inside(self, surface: pv.DataSet, *, name: str = "inside", label: str | int | None = None) -> pv.DataSet:
        """>>> blocks = blocks.ore.flag_inside(pv.read("oxide.stl"), name="zone", label="oxide")"""
        return run(filters.FlagInside, locals(), self._data, surface)

    @runs(filters.FlagBelow)
    def flag_below(self, surface: pv.DataSet, *, name: str = "below", label: str | int | None = None) -> pv.DataSet:
        """>>> rock = blocks.ore.flag_below(topography).threshold(1, scalars="below")"""
        return run(filters.FlagBelow, locals(), self._data, surface)

    @runs(filters.Regularize)
    def regularize(
        self,
        *,
        size: Sequence[float] | None = None,
        corner: Sequence[float] | None = None,
        density: str | None = None,
        codes: Names | None = None,
    ) -> pv.UnstructuredGrid:
        """>>> blocks = ov.read_blocks("sub_blocks.csv").ore.regularize(density="SG")"""
        return run(filters.Regularize, locals(), self._data)

    @runs(filters.Write)
    def write(self, path: PathLike, *, arrays: Names | None = None) -> pv.DataSet:
        """>>> sims.ore.summarize().ore.write("blocks.csv", arrays=["CU_mean", "CU_p05", "CU_p95"])"""
        return run(filters.Write, locals(), self._data)
