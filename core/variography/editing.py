"""Changes to a model by hand, one variable at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from orevista.core.safeguards.errors import InputError, suggestion
from orevista.core.variography.model import Model
from orevista.core.variography.structures import Nugget, Structure, structure_from_dict

NO_STRUCTURE = "none"


class StructureEdit(NamedTuple):
    """The new parts of one structure. What is None stays, and the angles change only with the ranges."""

    kind: str | None  # or `NO_STRUCTURE`
    sill: float | None
    ranges: Sequence[float] | None
    angles: Sequence[float]


def edited(model: Model, variable: str, nugget: float | None, edits: Sequence[StructureEdit]) -> Model:
    """The model with one variable's sills changed, and the shapes that all its variables share."""
    if variable not in model.variables:
        raise InputError(f"variable is {variable!r}, which the model lacks. {suggestion(variable, model.variables)}")
    k = model.variables.index(variable)
    no_sill = np.zeros(model.sills.shape[1:])
    nuggets = _with_sill(nugget_sill(model), k, nugget)
    structures: list[Structure] = [Nugget(nuggets)] if nuggets.any() else []
    ranged = model.in_convention("gslib").ranged
    for number, edit in enumerate(edits):
        old = ranged[number] if number < len(ranged) else None
        kind = edit.kind or (old.kind if old else NO_STRUCTURE)
        if kind == NO_STRUCTURE:
            continue
        sill = _with_sill(np.atleast_2d(old.sill) if old else no_sill, k, edit.sill)
        if edit.ranges:
            ranges, angles = edit.ranges, edit.angles
        elif old:
            ranges, angles = old.ranges, old.angles
        else:
            raise InputError(f"Structure {number + 1} is new, and has no ranges. Give all three.")
        structures.append(structure_from_dict({"type": kind, "sill": sill, "ranges": ranges, "angles": angles}))
    if not structures:
        raise InputError("No structure is left. Give a nugget, or a structure with a type.")
    return Model(model.variables, [*structures, *ranged[len(edits) :]], model.space)


def nugget_sill(model: Model) -> np.ndarray:
    """The sum (K, K) of the model's nuggets."""
    return model.sills[[isinstance(structure, Nugget) for structure in model.structures]].sum(axis=0)


def _with_sill(matrix: np.ndarray, k: int, sill: float | None) -> np.ndarray:
    """A sill matrix with a new sill for variable k. It keeps its correlations, and so stays valid."""
    if sill is None:
        return matrix
    scales = np.ones(len(matrix))
    scales[k] = np.sqrt(sill / matrix[k, k]) if matrix[k, k] > 0 else 0
    changed = matrix * np.outer(scales, scales)
    changed[k, k] = sill
    return changed
