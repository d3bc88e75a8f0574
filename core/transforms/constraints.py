"""Limits on sums of grades, written as "FE + SIO2 <= 100" or "CUS <= CUT". The text is matched, and never run."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter

from orevista.core.safeguards.errors import InputError, listing

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


@dataclass(frozen=True)
class Constraint:
    """The parts, each times its factor, add up to at most the whole, and none is negative."""

    text: str
    parts: dict[str, float]
    whole: str | float


def read_constraints(texts: Sequence[str], variables: Sequence[str]) -> list[Constraint]:
    """In an order in which a whole is a part of earlier ones only."""
    constraints, owners = [_read(text, variables) for text in texts], dict[str, int]()
    for number, constraint in enumerate(constraints):
        for name in constraint.parts:
            if owners.setdefault(name, number) != number:
                raise InputError(
                    f"{name!r} is a part in {texts[owners[name]]!r} and in {constraint.text!r}. Keep it in one."
                )
    needs = {n: [owners[str(c.whole)]] if c.whole in owners else [] for n, c in enumerate(constraints)}
    try:
        return [constraints[number] for number in TopologicalSorter(needs).static_order()]
    except CycleError:
        raise InputError(f"The constraints {listing(texts)} make a variable a part of itself. Remove one.") from None


def restrict_constraints(
    constraints: Sequence[Constraint], variables: Sequence[str], constants: Mapping[str, float]
) -> list[Constraint]:
    """What the constraints ask of these variables, where others have one value throughout, or none."""
    kept = []
    for constraint in constraints:
        parts = {name: factor for name, factor in constraint.parts.items() if name in variables}
        taken = sum(factor * constants.get(name, 0) for name, factor in constraint.parts.items())
        whole = (
            constants.get(constraint.whole, constraint.whole) if isinstance(constraint.whole, str) else constraint.whole
        )
        if taken and whole in variables:
            name = next(name for name in constraint.parts if constants.get(name))
            raise InputError(
                f"{name!r} is constant, so it is no share of {whole!r}. Take it out of {constraint.text!r}."
            )
        if parts and (whole in variables or not isinstance(whole, str)):
            kept.append(replace(constraint, parts=parts, whole=whole if isinstance(whole, str) else whole - taken))
    return kept


def _read(text: str, variables: Sequence[str]) -> Constraint:
    name = "|".join(map(re.escape, sorted(variables, key=len, reverse=True)))
    term = re.compile(rf"\s*(?:({_NUMBER})\s*\*?\s*)??({name})\s*(\+|<=?|≤)")
    parts, position, sign = dict[str, float](), 0, "+"
    while sign == "+" and (found := term.match(text, position)) and found[2] not in parts:
        parts[found[2]], position, sign = float(found[1] or 1), found.end(), found[3]
    rest = text[position:].strip()
    if sign == "+" or not (rest in variables or re.fullmatch(_NUMBER, rest)):
        raise InputError(
            f'The constraint {text!r} cannot be read from {rest!r} on. Write it as "A + 1.43 B <= 100" or "A <= B", '
            f"with the variables {listing(variables, 20)}, each once."
        )
    whole = rest if rest in variables else float(rest)
    if not all(parts.values()) or whole == 0:
        raise InputError(f"The constraint {text!r} has a factor or a total of 0. Give a number above 0.")
    return Constraint(text, parts, whole)
