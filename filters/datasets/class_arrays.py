"""Resource classes in a cell array."""

import numpy as np
import pandas as pd

from orevista.core.risk.classification import CLASSES, UNCLASSIFIED
from orevista.core.safeguards.errors import InputError, listing
from orevista.filters.datasets.locations import Locations


def get_classes(cells: Locations, name: str) -> np.ndarray:
    """Each block's position in `CLASSES`, or 3 if it is unclassified or blank. Names may be in any case."""
    if name not in cells.names:
        raise InputError(f"The blocks have no array {name!r}. Classify them first, as with classify_by_spacing.")
    position_of = {label: n for n, label in enumerate([*CLASSES, UNCLASSIFIED])}
    position_of[""] = len(CLASSES)
    codes, labels = pd.factorize(cells.domains(name, "blocks"))
    if unknown := [label for label in labels if label.casefold() not in position_of]:
        raise InputError(
            f"{name!r} holds {listing(unknown)}. Give {listing(CLASSES)} or {UNCLASSIFIED!r}, as group_codes can."
        )
    return np.array([position_of[label.casefold()] for label in labels])[codes]
