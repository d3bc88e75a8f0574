"""Models laid out for reading."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from orevista.core.variography.model import Model
from orevista.core.variography.structures import RangedStructure

_GEOMETRY = ("major", "semi_major", "minor", "azimuth", "dip", "turn")


def model_table(models: Mapping[str, Model]) -> pd.DataFrame:
    """One row a structure, with its ranges, GSLIB's angles and sills. The domain "" is none."""
    rows = []
    for domain, model in models.items():
        names = model.variables
        for structure, sill in zip(model.in_convention("gslib").structures, model.sills, strict=True):
            geometry = (
                (*structure.ranges, *structure.angles) if isinstance(structure, RangedStructure) else [np.nan] * 6
            )
            row = (
                ({"domain": domain} if domain else {})
                | {"structure": structure.kind}
                | dict(zip(_GEOMETRY, geometry, strict=True))
            )
            for k, m in zip(*np.triu_indices(len(names)), strict=True):
                row[f"sill {names[k]}" + (f" x {names[m]}" if k != m else "")] = sill[k, m]
            rows.append(row)
    return pd.DataFrame(rows)
