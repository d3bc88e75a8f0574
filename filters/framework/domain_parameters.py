"""The kinds of parameter that speak of rock types. Each of those may be a number or text."""

import numbers
from collections.abc import Mapping
from typing import Any

from orevista.core.data.labels import as_label
from orevista.filters.framework.parameters import Number, Parameter, as_list

_SHARE = Number(None, "", low=0, high=1)
_DISTANCE = Number(None, "", positive=True, allow_infinity=True)
_MAX_DEPTH = 100


class Groups(Parameter):
    """The codes in each of some groups."""

    type_hint = "Mapping[Any, Any]"

    def parse(self, value: Any) -> Any:
        if (
            not isinstance(value, Mapping)
            or not value
            or not all(_are_labels(as_list(codes)) for codes in value.values())
        ):
            self.refuse(value, 'Give the codes of each group, such as {"ore": ["E1", "E2"], "waste": ["W"]}.')
        return {as_label(group): [as_label(code) for code in as_list(codes)] for group, codes in value.items()}


class ContactRule(Parameter):
    """Nested lists of rock types."""

    type_hint = "Sequence[Any]"

    def parse(self, value: Any) -> Any:
        def nested(item: Any, depth: int) -> Any:
            if _are_labels([item]):
                return as_label(item)
            if not isinstance(item, list | tuple) or not item or depth > _MAX_DEPTH:
                self.refuse(value, 'Give lists of rock types, such as ["cover", ["oxide", "transition", "fresh"]].')
            return [nested(part, depth + 1) for part in item]

        return as_list(nested(value, 0))


class Proportions(Parameter):
    """A share, or the name of an array of shares, for each rock type."""

    type_hint = "Mapping[Any, float | str]"

    def parse(self, value: Any) -> Any:
        if not isinstance(value, Mapping) or not all(
            isinstance(item, str) or _SHARE.accepts(item) for item in value.values()
        ):
            self.refuse(
                value,
                'Give a share from 0 to 1, or an array of them, by rock type, such as {"ore": 0.3, "waste": 0.7}.',
            )
        return {as_label(label): share if isinstance(share, str) else float(share) for label, share in value.items()}


class SoftContacts(Parameter):
    """A distance for each of some pairs of domains. Files and panels give each as (first, second, distance)."""

    type_hint = "Mapping[tuple[Any, Any], float]"

    def parse(self, value: Any) -> Any:
        if isinstance(value, Mapping):
            contacts = [[*as_list(pair), distance] for pair, distance in value.items()]
        else:
            contacts = [as_list(contact) for contact in as_list(value)]
        for contact in contacts:
            is_valid = len(contact) == 3 and _are_labels(contact[:2]) and _DISTANCE.accepts(contact[2])
            if not is_valid or as_label(contact[0]) == as_label(contact[1]):
                self.refuse(value, 'Give a distance for each pair of domains, such as {("oxide", "fresh"): 20}.')
        return tuple((as_label(first), as_label(second), float(distance)) for first, second, distance in contacts)


def _are_labels(items: list[Any]) -> bool:
    return bool(items) and all(isinstance(item, str | numbers.Real) and as_label(item) for item in items)
