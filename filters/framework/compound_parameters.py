"""The kinds of parameter that hold more than a number or a name."""

import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from orevista.core.data.labels import as_label
from orevista.core.drillholes.unassayed import MISSING
from orevista.core.recoverable.information_effect import BlastHoles
from orevista.core.risk.units import TONNES_PER_UNIT, per_tonne
from orevista.core.safeguards.errors import InputError, error_context, listing, suggestion
from orevista.core.storage.files import is_url, local_path
from orevista.core.variography.experimental import NAMED_DIRECTIONS
from orevista.core.variography.model import Model
from orevista.core.variography.notation import read_structures
from orevista.core.variography.structures import Structure, structure_from_dict
from orevista.filters.datasets.angle_arrays import ANGLE_ARRAYS
from orevista.filters.framework.parameters import Number, Parameter, Texts, as_list

_ANY_NUMBER = Number(None, "")
_NOT_NEGATIVE = Number(None, "", low=0)
_POSITIVE = Number(None, "", positive=True)


class TableSource(Parameter):
    """A file's path, or a DataFrame."""

    type_hint = "Table"

    def parse(self, value: Any) -> Any:
        if isinstance(value, pd.DataFrame):
            return value.copy()
        if not isinstance(value, str | os.PathLike) or not str(value):
            self.refuse(value, "Give a file's path or a DataFrame.")
        return local_path(value)

    def same(self, new: Any, old: Any) -> bool:
        return new is old or (isinstance(new, str) and isinstance(old, str) and new == old)

    def record(self, value: Any) -> Any:
        return f"DataFrame of {len(value)} rows" if isinstance(value, pd.DataFrame) else value


class TableSources(TableSource):
    """Any number of paths and DataFrames."""

    type_hint = "Sequence[Table]"

    def parse(self, value: Any) -> Any:
        return tuple(map(super().parse, [value] if isinstance(value, pd.DataFrame) else as_list(value)))

    def same(self, new: Any, old: Any) -> bool:
        return len(new) == len(old) and all(map(super().same, new, old))

    def record(self, value: Any) -> Any:
        return list(map(super().record, value))


class FileName(Parameter):
    """A path to write to."""

    type_hint = "PathLike"

    def parse(self, value: Any) -> Any:
        if not isinstance(value, str | os.PathLike) or not str(value) or "\0" in str(value):
            self.refuse(value, "Give a path.")
        return local_path(value)


class StoreName(FileName):
    """A store's path or URL."""

    def parse(self, value: Any) -> Any:
        return value if isinstance(value, str) and is_url(value) else super().parse(value)


class BlockSource(TableSource):
    """A file's path, a DataFrame, or a store's path or URL."""

    def parse(self, value: Any) -> Any:
        return value if isinstance(value, str) and is_url(value) else super().parse(value)


class FolderName(FileName):
    """A folder's path."""


class Cluster(Parameter):
    """A Dask client, or its scheduler's address."""

    type_hint = "Any"

    def parse(self, value: Any) -> Any:
        if not (hasattr(value, "scatter") or (isinstance(value, str) and value.strip())):
            self.refuse(value, 'Give a distributed.Client, or an address such as "tcp://scheduler:8786".')
        return value

    def record(self, value: Any) -> Any:
        return value and "Dask"


class FileNames(Parameter):
    """One path or more."""

    type_hint = "PathLike | Sequence[PathLike]"

    def parse(self, value: Any) -> Any:
        if not as_list(value) or not all(isinstance(item, str | os.PathLike) for item in as_list(value)):
            self.refuse(value, "Give a file's path, or a list of them.")
        return tuple(map(local_path, as_list(value)))


class Codes(Parameter):
    """Codes that are numbers or words, kept as text."""

    type_hint = "Sequence[float | str]"

    def parse(self, value: Any) -> Any:
        if not all(isinstance(item, str | numbers.Real) for item in as_list(value)):
            self.refuse(value, 'Give a list of numbers and words, such as [-99, "X"].')
        return tuple(map(as_label, as_list(value)))


class Columns(Parameter):
    """A column's name for each role."""

    type_hint = "Mapping[str, str]"

    def parse(self, value: Any) -> Any:
        if not _maps_text_to_text(value):
            self.refuse(value, 'Give column names by role, such as {"hole": "BHID"}.')
        return {role: title.strip() for role, title in value.items()}


@dataclass(eq=False, kw_only=True)
class Weights(Parameter):
    """An array's name, a name for each variable, True to decluster or False for equal weights."""

    type_hint = "Weights"

    port: int = 0

    def parse(self, value: Any) -> Any:
        if _maps_text_to_text(value):
            return dict(value)
        if not isinstance(value, bool | str):
            self.refuse(value, "Give an array's name, a dict of names by variable, True to decluster, or False.")
        return value


class BoundsByVariable(Parameter):
    """The lowest and highest grade of each variable. Either may be None, or NaN."""

    type_hint = "BoundsByVariable"

    def parse(self, value: Any) -> Any:
        fix = 'Give (lowest, highest) by variable, such as {"CU": (0, 5)}.'
        if not isinstance(value, Mapping):
            self.refuse(value, fix)
        bounds = {}
        for name, pair in value.items():
            ends = [None if end != end else end for end in as_list(pair)]  # only NaN differs from itself
            if len(ends) != 2 or not all(end is None or _ANY_NUMBER.accepts(end) for end in ends):
                self.refuse(value, fix)
            lowest, highest = ends
            if lowest is not None and highest is not None and lowest > highest:
                self.refuse(value, f"The lowest grade of {name!r} is above its highest. Check their order.")
            bounds[name] = tuple(None if end is None else float(end) for end in ends)
        return bounds


class NumberByVariable(Parameter):
    """For each variable, a number or a number for each domain."""

    type_hint = "NumberByVariable"

    def parse(self, value: Any) -> Any:
        fix = 'Give limits by variable, such as {"CU": 2.5} or, by domain, {"CU": {"oxide": 2.5}}.'
        if not isinstance(value, Mapping) or not value:
            self.refuse(value, fix)
        for limit in value.values():
            if not all(map(_ANY_NUMBER.accepts, _values_of(limit))):
                self.refuse(value, fix)
        return {name: _convert_by_domain(limit, float) for name, limit in value.items()}


class UnassayedGrade(Parameter):
    """The word "missing" or a grade, or one of those for each of some variables."""

    type_hint = "float | str | Mapping[str, float | str]"

    def parse(self, value: Any) -> Any:
        if not all(item == MISSING or _NOT_NEGATIVE.accepts(item) for item in _values_of(value)):
            self.refuse(value, 'Give "missing", a grade such as 0, or either by variable, such as {"CU": 0.001}.')
        return dict(value) if isinstance(value, Mapping) else value


class Density(Parameter):
    """A number, a cell array's name, or a number for each domain."""

    type_hint = "Density"

    def parse(self, value: Any) -> Any:
        if isinstance(value, str):
            return value
        if not all(map(_POSITIVE.accepts, _values_of(value))):
            self.refuse(value, "Give a number above 0, a cell array's name, or a dict of numbers by domain.")
        return _convert_by_domain(value, float)


class Means(Parameter):
    """A number or an array's name, or one of those for each variable."""

    type_hint = "Mean"

    def parse(self, value: Any) -> Any:
        if not all(isinstance(item, str) or _ANY_NUMBER.accepts(item) for item in _values_of(value)):
            self.refuse(value, 'Give a number or an array\'s name by variable, such as {"CU": 0.4}.')
        return dict(value) if isinstance(value, Mapping) else value


class FactorByVariable(Parameter):
    """A number for each of some variables."""

    type_hint = "Mapping[str, float]"

    def parse(self, value: Any) -> Any:
        are_numbers = isinstance(value, Mapping) and all(map(_ANY_NUMBER.accepts, value.values()))
        if not are_numbers or not any(value.values()):
            self.refuse(value, 'Give a number by variable, such as {"CU": 55, "AU": 30}.')
        return {str(name): float(number) for name, number in value.items()}


@dataclass(eq=False, kw_only=True)
class ChoiceByVariable(Parameter):
    """One of a few words for each of some variables."""

    type_hint = "Mapping[str, str]"

    choices: Sequence[str]

    def parse(self, value: Any) -> Any:
        if not isinstance(value, Mapping) or not all(map(self._is_choice, value.values())):
            self.refuse(
                value, f'Give one of {listing(self.choices, 12)} by variable, such as {{"CU": "{self.choices[0]}"}}.'
            )
        return dict(value)

    def _is_choice(self, word: Any) -> bool:
        return isinstance(word, str) and word in self.choices


class PriceByMetal(Parameter):
    """For each metal, an amount of money per unit, or one for each domain."""

    type_hint = "PriceByMetal"

    def parse(self, value: Any) -> Any:
        fix = f'Give an amount per {listing(TONNES_PER_UNIT)} by metal, such as {{"CU": "4.1/lb"}}.'
        if not isinstance(value, Mapping) or not value:
            self.refuse(value, fix)
        for price in value.values():
            if not all(isinstance(text, str) and per_tonne(text) is not None for text in _values_of(price)):
                self.refuse(value, fix)
        return {name: _convert_by_domain(price, str) for name, price in value.items()}


class AngleArrays(Texts):
    """The names of up to three arrays of angles."""

    type_hint = "bool | Names"

    def parse(self, value: Any) -> Any:
        if isinstance(value, bool):
            return ANGLE_ARRAYS if value else None
        if len(as_list(value)) > 3:
            self.refuse(value, "Give True, or the names of arrays of azimuth, dip and turn.")
        return super().parse(value)


class BlastHolePattern(Parameter):
    """Blast holes: their spacing, or a dict of that and their error."""

    type_hint = "BlastHoles"

    def parse(self, value: Any) -> Any:
        if isinstance(value, BlastHoles):
            parts = vars(value)
        else:
            parts = dict(value) if isinstance(value, Mapping) else {"spacing": value}
        error = parts.get("error", 0)
        spacing = as_list(parts.get("spacing"))
        if len(spacing) == 1:
            spacing *= 2  # a square pattern
        if len(spacing) == 2:
            spacing.append(0)  # one sample a bench
        is_spacing = (
            len(spacing) == 3 and all(map(_POSITIVE.accepts, spacing[:2])) and _NOT_NEGATIVE.accepts(spacing[2])
        )
        if not is_spacing or not _NOT_NEGATIVE.accepts(error) or parts.keys() - {"spacing", "error"}:
            self.refuse(value, 'Give a spacing, or {"spacing": (5, 5), "error": 0.1} for assays that err by 10%.')
        if error >= 1:
            self.refuse(value, "The error is a share of the grade, and not a per cent: 0.1 stands for 10%.")
        return BlastHoles(tuple(map(float, spacing)), float(error))

    def record(self, value: Any) -> Any:
        return value and vars(value)


class Directions(Parameter):
    """Named directions, azimuths, and (azimuth, dip) pairs."""

    type_hint = "Sequence[Direction]"

    def parse(self, value: Any) -> Any:
        if isinstance(value, tuple) and len(value) == 2 and all(map(_ANY_NUMBER.accepts, value)):
            self.refuse(value, f"Give [{value}] for one azimuth and dip, or {list(value)} for two azimuths.")
        return tuple(self._parse_direction(item) for item in as_list(value) or [None])

    def _parse_direction(self, item: Any) -> str | tuple[float, float]:
        if isinstance(item, str):
            if item not in NAMED_DIRECTIONS:
                raise InputError(f"{self.name} holds {item!r}. {suggestion(item, NAMED_DIRECTIONS)}")
            return item
        angles = [item, 0] if _ANY_NUMBER.accepts(item) else as_list(item)
        if len(angles) != 2 or not all(map(_ANY_NUMBER.accepts, angles)) or abs(angles[1]) > 90:
            self.refuse(item, 'A direction is an azimuth, (azimuth, dip), or a name such as "downhole".')
        return float(angles[0]), float(angles[1])


class Direction(Directions):
    """A named direction, an azimuth, or (azimuth, dip)."""

    type_hint = "Direction"

    def parse(self, value: Any) -> Any:
        return self._parse_direction(value)


class Constraints(Texts):
    """Inequalities, as text."""

    def parse(self, value: Any) -> Any:
        if not all(isinstance(item, str) for item in as_list(value)):
            self.refuse(value, 'Give a list such as ["FE + SIO2 <= 100", "CUS <= CUT"].')
        return super().parse(value)


class Structures(Parameter):
    """Structures, or their dicts or their text, with any of their parts left open."""

    type_hint = "Sequence[Structure]"

    def parse(self, value: Any) -> Any:
        if isinstance(value, Model):
            return value.structures
        with error_context(self.name):
            if isinstance(value, str):
                return tuple(read_structures(value))
            items = as_list(value) or [None]
            return tuple(item if isinstance(item, Structure) else structure_from_dict(item) for item in items)

    def record(self, value: Any) -> Any:
        return value and [structure.to_dict() for structure in value]


class ModelSource(Parameter):
    """A model or its file's path, or one of those for each domain."""

    type_hint = "ModelSource"

    def parse(self, value: Any) -> Any:
        if isinstance(value, Mapping) and value:
            return {as_label(domain): self._parse_model(model) for domain, model in value.items()}
        return self._parse_model(value)

    def _parse_model(self, value: Any) -> Model:
        if isinstance(value, str | os.PathLike):
            return Model.load(value)
        if not isinstance(value, Model):
            self.refuse(value, "Give an ov.Model or its file's path, or a dict of them by domain.")
        return value

    def record(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {domain: model.to_dict() for domain, model in value.items()}
        return value and value.to_dict()


class ModelLists(ModelSource):
    """Some models or their files' paths, or a list of those for each domain."""

    type_hint = "ModelLists"

    def parse(self, value: Any) -> Any:
        if isinstance(value, Mapping) and value:
            return {as_label(domain): self._parse_models(models) for domain, models in value.items()}
        return self._parse_models(value)

    def _parse_models(self, value: Any) -> tuple[Model, ...]:
        return tuple(map(self._parse_model, as_list(value) or [value]))

    def record(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {domain: self.record(models) for domain, models in value.items()}
        return value and [model.to_dict() for model in value]


def _maps_text_to_text(value: Any) -> bool:
    return isinstance(value, Mapping) and all(isinstance(item, str) for pair in value.items() for item in pair)


def _values_of(value: Any) -> list[Any]:
    """The values of a dict, or else the lone value."""
    return list(value.values()) if isinstance(value, Mapping) else [value]


def _convert_by_domain(value: Any, convert: Callable[[Any], Any]) -> Any:
    """Convert a value, or each of a dict of them by domain."""
    if isinstance(value, Mapping):
        return {as_label(domain): convert(item) for domain, item in value.items()}
    return convert(value)
