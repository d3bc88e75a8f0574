"""The linear model of coregionalization."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orevista.core.geometry.angles import axes_from_angles
from orevista.core.safeguards.errors import InputError, error_context, listing, suggestion, warn
from orevista.core.storage import documents
from orevista.core.storage.files import PathLike, atomic_write, read_document
from orevista.core.variography.structures import RangedStructure, Structure, structure_from_dict

FORMAT_VERSION = 1
SPACES = ("gaussian", "grades")

# Eigenvalues of a sill matrix, with each variable scaled to a total sill of 1.
_ARITHMETIC = 1e-9
_ROUNDING = 0.005  # what sills printed to two or three decimals can be out by


@dataclass(frozen=True, init=False, repr=False)
class Model:
    """Nested structures that the variables share, each with a matrix of partial sills.

    `space` is "gaussian" for a model of normal scores and "grades" for one of the values as they stand.
    A call that needs the other refuses it, and None is taken on trust.

    >>> Model(["CU"], [Nugget(0.2), Spherical(0.8, ranges=(300, 200, 50), angles=(30, 0, 0))])
    """

    variables: tuple[str, ...]
    structures: tuple[Structure, ...]
    space: str | None

    def __init__(
        self, variables: str | Sequence[str], structures: Sequence[Structure], space: str | None = None
    ) -> None:
        names = tuple(variables) if isinstance(variables, list | tuple | np.ndarray) else (variables,)
        if not names or not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
            raise InputError(f"The model's variables are {variables!r}. Give a list of different names.")
        if not isinstance(structures, list | tuple) or not all(isinstance(s, Structure) for s in structures or [0]):
            raise InputError(f"The model's structures are {structures!r}. Give a list, such as [ov.Nugget(1)].")
        if space is not None and space not in SPACES:
            raise InputError(f"The model's space is {space!r}. {suggestion(space, SPACES)}")
        object.__setattr__(self, "variables", names)
        object.__setattr__(self, "space", space)
        object.__setattr__(self, "structures", _valid(structures, self.variables))

    @property
    def sills(self) -> np.ndarray:
        """(structures, K, K): the partial sills."""
        return np.array([np.atleast_2d(structure.sill) for structure in self.structures])

    @property
    def ranged(self) -> list[RangedStructure]:
        """The structures other than nuggets."""
        return [structure for structure in self.structures if isinstance(structure, RangedStructure)]

    @property
    def main_axes(self) -> np.ndarray:
        """The axes of the structure that reaches farthest, as rows."""
        largest = max(self.ranged, key=lambda structure: np.prod(np.minimum(structure.ranges, 1e9)), default=None)
        return largest.axes if largest else axes_from_angles((0, 0, 0))

    def covariance(self, lags: ArrayLike) -> np.ndarray:
        """(..., K, K): the covariances at lag vectors (..., 3)."""
        vectors = np.asarray(lags, dtype=float)
        if vectors.shape[-1:] != (3,):
            raise InputError(f"lags has the shape {vectors.shape}. Give vectors (east, north, up).")
        return np.tensordot(np.stack([s.correlation(vectors) for s in self.structures], axis=-1), self.sills, 1)

    def variogram(self, lags: ArrayLike) -> np.ndarray:
        """(..., K, K): the direct and cross variograms at lag vectors (..., 3)."""
        return self.covariance(np.zeros(3)) - self.covariance(lags)

    def select(self, variables: Sequence[str]) -> "Model":
        """The model of some of the variables, in the order given."""
        for name in variables:
            if name not in self.variables:
                raise InputError(
                    f"The model has no variable {name!r}, only {listing(self.variables)}. Fit one that does."
                )
        rows = [self.variables.index(name) for name in variables]
        parts = zip(self.structures, self.sills[:, rows][:, :, rows], strict=True)
        return Model(variables, [replace(structure, sill=sill) for structure, sill in parts if sill.any()], self.space)

    def in_convention(self, convention: str) -> "Model":
        """The same model, with the angles of "gslib", "leapfrog" or "datamine"."""
        turned = [s.in_convention(convention) if isinstance(s, RangedStructure) else s for s in self.structures]
        return Model(self.variables, turned, self.space)

    def __repr__(self) -> str:
        structures = "".join(f"    {structure!r},\n" for structure in self.structures)
        return f"Model({list(self.variables)!r}, [\n{structures}], space={self.space!r})"

    def save(self, path: PathLike) -> None:
        """Write the model as JSON that can be read and edited."""
        text = documents.dumps("model", FORMAT_VERSION, self.to_dict(), indent=2)
        # Put each innermost list on one line. Line breaks inside names are escaped, so none is touched.
        text = re.sub(r"\[\n[^][{}]*?\n *\]", lambda found: re.sub(r"(,?)\n *", r"\1 ", found[0]), text)
        with atomic_write(path) as draft:
            draft.write_text(text + "\n", encoding="ascii")

    @classmethod
    def load(cls, path: PathLike) -> "Model":
        """Read what `save` wrote."""
        text = read_document(path)
        with error_context(str(path)):
            return cls.from_dict(documents.loads("model", FORMAT_VERSION, text))

    def to_dict(self) -> dict[str, Any]:
        """The model in JSON's types."""
        structures = [structure.to_dict() for structure in self.structures]
        return {"variables": list(self.variables), "space": self.space, "structures": structures}

    @classmethod
    def from_dict(cls, content: dict[str, Any]) -> "Model":
        """The inverse of `to_dict`."""
        keys = ["variables", "structures", "space"]
        for key in content.keys() - set(keys):
            raise InputError(f"A model has no key {key!r}. {suggestion(key, keys)}")
        if "variables" not in content or not isinstance(content.get("structures"), list):
            raise InputError('A model needs "variables" and a list of "structures". Add what is missing.')
        return cls(
            content["variables"],
            [structure_from_dict(s) for s in content["structures"]],
            content.get("space"),
        )


Models = Model | dict[str, Model]
"""One model for all domains, or one for each."""


def model_for(models: Models, domain: str, variables: Sequence[str], space: str | None) -> Model:
    """The model of these variables in this domain, which must be of this space if one is named."""
    if isinstance(models, dict):
        if not domain:
            raise InputError(f"There are models for the domains {listing(models)}. Name their array with domain=.")
        if domain not in models:
            raise InputError(f"there is no model for it, only for {listing(models)}. Add one.")
    model = models[domain] if isinstance(models, dict) else models
    if space and model.space not in (None, space):
        raise InputError(
            f"The model has space={model.space!r}, and {space!r} is needed here. "
            f"Fit one with fit_model(space={space!r})."
        )
    return model.select(variables)


def nearest_valid(sills: np.ndarray) -> np.ndarray:
    """The nearest positive semi-definite matrices, along the last two axes."""
    values, vectors = np.linalg.eigh(sills)
    nearest = (vectors * np.maximum(values, 0)[..., None, :]) @ vectors.swapaxes(-1, -2)
    return (nearest + nearest.swapaxes(-1, -2)) / 2


def _valid(structures: Sequence[Structure], variables: tuple[str, ...]) -> tuple[Structure, ...]:
    names = [f"Structure {number} ({s.kind})" for number, s in enumerate(structures, 1)]
    for name, structure in zip(names, structures, strict=True):
        parts = [
            structure.sill,
            *([structure.ranges, structure.angles] if isinstance(structure, RangedStructure) else []),
        ]
        if any(np.isnan(np.array(part, dtype=float)).any() for part in parts):
            raise InputError(f"{name} lacks a sill, range or angle. Give it, or let fit_model(structures=...) find it.")
        if len(np.atleast_2d(structure.sill)) != len(variables):
            raise InputError(
                f"{name} has the sill {np.array(structure.sill).tolist()}. For {listing(variables)} it must be a "
                f"{len(variables)} x {len(variables)} matrix."
            )
    totals = np.abs([np.atleast_2d(structure.sill).diagonal() for structure in structures]).sum(axis=0)
    if not totals.all():
        raise InputError(f"{variables[totals.argmin()]!r} has a sill of 0 in every structure. Give it a positive one.")
    scale = np.sqrt(np.outer(totals, totals))
    return tuple(_with_valid_sill(name, structure, scale) for name, structure in zip(names, structures, strict=True))


def _with_valid_sill(name: str, structure: Structure, scale: np.ndarray) -> Structure:
    sill, shown = np.atleast_2d(structure.sill) / scale, np.array(structure.sill).tolist()
    if np.abs(sill - sill.T).max() > _ARITHMETIC:
        raise InputError(f"{name} has the sill {shown}. Make the cross sills equal on both sides of the diagonal.")
    lowest = np.linalg.eigvalsh(sill)[0]
    if lowest < -_ROUNDING or (sill.diagonal() < -_ARITHMETIC).any():
        raise InputError(
            f"{name} has the sill {shown}, which is not positive semi-definite (eigenvalue {lowest:.2g}), so some "
            "variance would be negative. Lower its cross sills, raise its direct sills, or use fit_model."
        )
    if lowest >= -_ARITHMETIC:
        return structure
    warn(f"{name} is just short of positive semi-definite (eigenvalue {lowest:.2g}). Took the nearest valid sill.")
    return replace(structure, sill=nearest_valid(sill) * scale)
