"""The nested structures of a model. A part that is None is left for `fit_model` to find."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from orevista.core.geometry.angles import CONVENTIONS, angles_in_convention, axes_in_convention
from orevista.core.safeguards.errors import InputError, suggestion
from orevista.core.storage.documents import to_json_types
from orevista.core.variography import shapes


@dataclass(frozen=True, eq=False)
class Structure:
    """What all structures have: a partial sill, which is a number or a K × K matrix."""

    sill: Any = None

    def __post_init__(self) -> None:
        if self.sill is None:
            return
        sill = _numbers(self, "sill", self.sill)
        if sill.shape not in ((), (len(np.atleast_1d(sill)),) * 2) or np.isinf(sill).any() or not sill.size:
            raise InputError(f"{self.kind}: sill is {self.sill!r}. It must be a finite number or a square matrix.")
        sill.flags.writeable = False
        object.__setattr__(self, "sill", sill if sill.ndim else float(sill))

    @property
    def kind(self) -> str:
        """The name in model files."""
        return type(self).__name__.lower()

    def correlation(self, lags: np.ndarray) -> np.ndarray:
        """From 1 at no distance down to 0, for lag vectors along the last axis."""
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """The structure in JSON's types."""
        return to_json_types({"type": self.kind, **vars(self)})

    @property
    def _identity(self) -> dict[str, Any]:
        """In which a sill of 0.2 is one of [[0.2]]."""
        return self.to_dict() | {"sill": to_json_types(np.ravel(self.sill).tolist())}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Structure) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(repr(self._identity))

    def __repr__(self) -> str:
        parts = (f"{name}={v.tolist() if isinstance(v, np.ndarray) else v!r}" for name, v in vars(self).items())
        return f"{type(self).__name__}({', '.join(parts)})"


class Nugget(Structure):
    """Variation over distances shorter than any that was sampled."""

    def correlation(self, lags: np.ndarray) -> np.ndarray:
        return (~lags.any(axis=-1)).astype(float)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class RangedStructure(Structure):
    """A structure with practical `ranges` (major, semi-major, minor) and `angles` in degrees.

    By `convention` those are GSLIB's; Leapfrog's (dip, dip azimuth, pitch); or Datamine's, about the axes 3-1-3 unless
    others follow, as in "datamine 3-2-1". Datamine's ranges are along its turned X, Y and Z.
    """

    ranges: Any = None
    angles: Any = None
    convention: str = "gslib"
    shape: ClassVar[int]

    def __init__(
        self,
        sill: ArrayLike | None = None,
        ranges: float | Sequence[float | None] | None = None,
        angles: Sequence[float | None] | None = None,
        convention: str = "gslib",
    ) -> None:
        """One range makes the structure isotropic, and `inf` zonal. With ranges, angles default to (0, 0, 0)."""
        super().__init__(sill)
        if angles is None and ranges is not None:
            angles = (0, 0, 0)
        for name, given in (("ranges", ranges), ("angles", angles)):
            object.__setattr__(self, name, None if given is None else self._three(name, given))
        if _checked(convention) != "gslib":
            if self.angles is None or None in self.angles:
                raise InputError(f"{self.kind}: angles is {angles!r}. In {convention}'s convention, give all three.")
            object.__setattr__(self, "convention", convention)

    def in_convention(self, convention: str) -> "RangedStructure":
        """The same structure, with another package's angles."""
        if _checked(convention) == self.convention:
            return self
        return replace(self, angles=angles_in_convention(self.axes, convention), convention=convention)

    def _three(self, name: str, given: Any) -> tuple[float | None, ...]:
        values = _numbers(self, name, given)
        if name == "ranges" and not values.ndim:
            values = np.repeat(values, 3)
        if values.shape != (3,) or (values <= 0 if name == "ranges" else np.isinf(values)).any():
            rule = "positive numbers (major, semi-major, minor)" if name == "ranges" else "numbers (azimuth, dip, turn)"
            raise InputError(f"{self.kind}: {name} is {given!r}. Give three {rule}.")
        return tuple(None if np.isnan(value) else value for value in values.tolist())

    @property
    def axes(self) -> np.ndarray:
        """The major, semi-major and minor axes, as rows."""
        return axes_in_convention(self.angles, self.convention)

    @property
    def scaling(self) -> np.ndarray:
        """The matrix that takes a lag vector to its components along the axes, counted in ranges."""
        return self.axes / np.array(self.ranges)[:, None]

    def correlation(self, lags: np.ndarray) -> np.ndarray:
        return shapes.correlation(self.shape, ((lags @ self.scaling.T) ** 2).sum(axis=-1))


class Spherical(RangedStructure):
    """1 - 1.5 r + 0.5 r³ up to r = 1, where r is the distance in ranges."""

    shape = shapes.SPHERICAL


class Exponential(RangedStructure):
    """exp(-3 r), where r is the distance in ranges."""

    shape = shapes.EXPONENTIAL


class Gaussian(RangedStructure):
    """exp(-3 r²), where r is the distance in ranges. Very smooth, so it needs a nugget beside it."""

    shape = shapes.GAUSSIAN


class Cubic(RangedStructure):
    """1 - 7 r² + 8.75 r³ - 3.5 r⁵ + 0.75 r⁷ up to r = 1, where r is the distance in ranges."""

    shape = shapes.CUBIC


STRUCTURE_TYPES: dict[str, type[Structure]] = {
    kind.__name__.lower(): kind for kind in (Nugget, Spherical, Exponential, Gaussian, Cubic)
}


def structure_from_dict(content: object) -> Structure:
    """The inverse of `Structure.to_dict`."""
    if not isinstance(content, dict) or "type" not in content:
        raise InputError(f'{content!r} is not a structure. Give one such as ov.Spherical(...), or its "type".')
    parts = dict(content)
    if (kind := str(parts.pop("type")).lower()) not in STRUCTURE_TYPES:
        raise InputError(f"{kind!r} is not a type of structure. {suggestion(kind, STRUCTURE_TYPES)}")
    known = ["sill"] if kind == "nugget" else ["sill", "ranges", "angles", "convention"]
    for name in parts.keys() - set(known):
        raise InputError(f"{kind}: there is no part {name!r}. {suggestion(name, known)}")
    return STRUCTURE_TYPES[kind](**parts)


def _checked(convention: str) -> str:
    if convention not in CONVENTIONS:
        raise InputError(f"convention is {convention!r}. {suggestion(convention, CONVENTIONS)}")
    return convention


def _numbers(structure: Structure, name: str, given: Any) -> np.ndarray:
    try:
        return np.array(given, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{structure.kind}: {name} is {given!r}. It must hold numbers, in rows of one length."
        ) from None
