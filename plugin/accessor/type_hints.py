"""Names for the types of the options that take several forms."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from orevista.core.storage.files import PathLike
from orevista.core.variography.model import Model

Names = str | Sequence[str]
Table = PathLike | pd.DataFrame
Weights = str | Mapping[str, str] | bool
Mean = float | str | Mapping[str, float | str]
Direction = str | float | tuple[float, float]
BlastHoles = float | Sequence[float] | Mapping[str, Any]
BoundsByVariable = Mapping[str, tuple[float | None, float | None]]

# The keys of type Any are domains, which are numbers or text.
Density = float | str | Mapping[Any, float]
NumberByVariable = Mapping[str, float | Mapping[Any, float]]
PriceByMetal = Mapping[str, str | Mapping[Any, str]]
ModelSource = Model | PathLike | Mapping[Any, Model | PathLike]
ModelLists = Sequence[Model | PathLike] | Mapping[Any, Sequence[Model | PathLike]]
