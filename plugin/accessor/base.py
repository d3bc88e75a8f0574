"""What the groups of methods share."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import pyvista as pv

from orevista.core.storage.files import PathLike
from orevista.core.variography.model import Model

Names = str | Sequence[str]
Space = Literal["gaussian", "grades"]
Joint = Literal["lmc", "independent", "maf", "pca", "ppmt"]
Transform = Literal["normal_score", "hermite", "none"]
Kriging = Literal["ordinary", "simple", "local_mean"]
Numbers = float | Sequence[float]
Mean = float | str | Mapping[str, float | str] | None
LocalAxes = bool | Names | None
BlastHoles = Sequence[float] | Mapping[str, Any] | None
Heading = str | float | tuple[float, float]
ModelSource = Model | PathLike | Mapping[Any, Model | PathLike]


class Methods:
    """PyVista keeps the accessor with its dataset, so it holds nothing else."""

    def __init__(self, data: pv.DataSet) -> None:
        self._data = data
