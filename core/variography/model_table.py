"""Models as a table, for reports and spreadsheets."""

from collections.abc import Mapping
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd

from orevista.core.variography.model import Model
from orevista.core.variography.structures import RangedStructure

_GEOMETRY_COLUMNS = ("major", "semi_major", "minor", "azimuth", "dip", "turn")


def model_table(models: Mapping[str, Model]) -> pd.DataFrame:
    """One row a structure, with its ranges, GSLIB's angles and sills. The domain "" gets no domain column."""
    rows = []
    for domain, model in models.items():
        names = model.variables
        for structure, sill in zip(model.in_convention("gslib").structures, model.sills, strict=True):
            row: dict[str, Any] = {"domain": domain} if domain else {}
            row["structure"] = structure.kind
            if isinstance(structure, RangedStructure):
                row.update(zip(_GEOMETRY_COLUMNS, (*structure.ranges, *structure.angles), strict=True))
            else:
                row.update(dict.fromkeys(_GEOMETRY_COLUMNS, np.nan))
            for k, m in combinations_with_replacement(range(len(names)), 2):
                column = f"sill {names[k]}" if k == m else f"sill {names[k]} x {names[m]}"
                row[column] = sill[k, m]
            rows.append(row)
    return pd.DataFrame(rows)
