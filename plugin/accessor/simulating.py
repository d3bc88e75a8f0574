"""Conditional realizations."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import pyvista as pv

from orevista import filters
from orevista.accessor.base import BlastHoles, Heading, Joint, Methods, ModelSource, Names, Transform
from orevista.calls import run, runs
from orevista.core.storage.files import PathLike
from orevista.core.transforms.normal_scores import Tails
from orevista.core.variography.model import Model
from orevista.filters.datasets.samples import Weighting


class Simulating(Methods):
    @runs(filters.Simulate)
    def simulate(
        self,
        samples: pv.DataSet,
        variables: Names,
        *,
        domain: str | None = None,
        realizations: int = 100,
        seed: int = 0,
        model: ModelSource | None = None,
        method: Literal["global", "sequential", "turning_bands"] = "global",
        lines: int = 1000,
        joint: Joint = "lmc",
        then_maf: bool = False,
        factor_models: Sequence[Model | PathLike] | Mapping[Any, Sequence[Model | PathLike]] | None = None,
        maf_lag: tuple[float, float] | None = None,
        maf_direction: Heading = "omni",
        maf_tolerance: float = 22.5,
        maf_vertical_bandwidth: float | None = None,
        constraints: Names = (),
        blast_holes: BlastHoles = None,
        kriging: Literal["simple", "ordinary"] = "simple",
        discretization: Sequence[int] = (5, 5, 2),
        transform: Transform = "normal_score",
        bootstrap: bool = False,
        weights: Weighting = None,
        tails: Mapping[str, Tails] | None = None,
        max_samples: int = 24,
        max_blocks: int | None = None,
        radius: float | Sequence[float] | None = None,
        search_angles: Sequence[float] | None = None,
        max_per_octant: int | None = None,
        max_per_hole: int | None = None,
        keep_gaussian: bool = False,
        keep_points: int = 0,
        store: PathLike | None = None,
        overwrite: bool = False,
        client: Any = None,
        chunk: int | None = None,
    ) -> pv.DataSet:
        """>>> sims = blocks.ore.simulate(samples, ["CU", "NI"], realizations=100, seed=1)"""
        return run(filters.Simulate, locals(), self._data, samples)

    @runs(filters.Realization)
    def realization(self, index: int | None = None) -> pv.DataSet:
        """>>> sims.ore.realization(7).plot(scalars="CU_sim")"""
        return run(filters.Realization, locals(), self._data)

    @runs(filters.KeptPoints)
    def kept_points(self) -> pv.PolyData:
        """>>> blocks.ore.simulate(samples, ["CU"], keep_points=1000).ore.kept_points()["CU_sim"]"""
        return run(filters.KeptPoints, locals(), self._data)
