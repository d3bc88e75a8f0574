"""From realizations to figures."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import pandas as pd
import pyvista as pv

from orevista import filters
from orevista.accessor.base import Methods, Names
from orevista.calls import run, runs


class Risk(Methods):
    @runs(filters.Summarize)
    def summarize(self, variables: Names | None = None) -> pv.DataSet:
        """>>> sims.ore.summarize().plot(scalars="CU_mean")"""
        return run(filters.Summarize, locals(), self._data)

    @runs(filters.GradeTonnage)
    def grade_tonnage(
        self,
        by: str,
        *,
        cutoffs: float | Sequence[float] | None = None,
        density: float | str | Mapping[Any, float] | None = None,
        variables: Names | None = None,
        source: Literal["sim", "luc", "uc", "est"] | None = None,
        domain: str | None = None,
    ) -> pd.DataFrame:
        """>>> sims.ore.grade_tonnage("CU", cutoffs=[0, 0.2, 0.4], density=2.7)"""
        return run(filters.GradeTonnage, locals(), self._data)
