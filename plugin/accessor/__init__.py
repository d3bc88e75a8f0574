"""`.ore`: the filters as methods of every PyVista dataset. Each returns something new, and changes nothing."""

from typing import Any

import pyvista as pv

from orevista.accessor.estimating import Estimating
from orevista.accessor.factors import Factoring
from orevista.accessor.modelling import Modelling
from orevista.accessor.preparing import Preparing
from orevista.accessor.reviewing import Reviewing
from orevista.accessor.risk import Risk
from orevista.accessor.simulating import Simulating
from orevista.core.variography.model import Models
from orevista.filters.datasets import history


@pv.register_dataset_accessor("ore", pv.DataSet)
class OreAccessor(Preparing, Modelling, Factoring, Estimating, Simulating, Risk, Reviewing):
    """Geostatistics on drill holes, samples and blocks."""

    @property
    def history(self) -> list[dict[str, Any]]:
        """The steps that made the dataset, each with its `filter`, `parameters`, `found` and `warnings`."""
        return history.read(self._data)

    def model(self) -> Models:
        """The model that these realizations were drawn from, or one for each domain."""
        return history.models(self._data)
