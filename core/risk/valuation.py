"""Net smelter returns and equivalent grades, which are weighted sums of grades with factors by domain."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from orevista.core.risk.units import Units, per_tonne
from orevista.core.safeguards.errors import InputError, listing

ByMetal = Mapping[str, Any]
"""For each metal, one figure or a dict of figures by domain."""


def figure_in_domain(figures: ByMetal | None, metal: str, domain: str, default: Any) -> Any:
    """A metal's figure in one domain, or `default` if the metal has none at all."""
    figure = (figures or {}).get(metal, default)
    if not isinstance(figure, dict):
        return figure
    if domain not in figure:
        raise InputError(f"{metal!r} has figures for {listing(figure)}, and none for the domain {domain!r}. Add it.")
    return figure[domain]


def net_returns(
    prices: ByMetal, costs: ByMetal | None, recoveries: ByMetal | None, units: Units, domain: str
) -> dict[str, float]:
    """What a tonne of rock returns for each unit of each metal's grade: (price - cost) × recovery × tonnes of metal."""
    returns = {}
    for metal in prices:
        price = per_tonne(figure_in_domain(prices, metal, domain, "0/t")) or 0.0
        cost = per_tonne(figure_in_domain(costs, metal, domain, "0/t")) or 0.0
        recovery = figure_in_domain(recoveries, metal, domain, 1.0)
        if not 0 <= recovery <= 1:
            raise InputError(f"The recovery of {metal!r} is {recovery:g}. Give a share from 0 to 1, such as 0.85.")
        returns[metal] = (price - cost) * recovery * units.tonnes_of_metal(metal)
    return returns


def equivalence_factors(returns: Mapping[str, float], domain: str) -> dict[str, float]:
    """Each metal's net return relative to that of the first metal."""
    main = next(iter(returns))
    if returns[main] <= 0:
        in_domain = f" in {domain!r}" if domain else ""
        raise InputError(f"{main!r} returns nothing{in_domain}. Put another metal first.")
    return {metal: value / returns[main] for metal, value in returns.items()}


def weighted_sum(
    grades: Sequence[np.ndarray], coefficients: Mapping[str, Sequence[float]], domains: np.ndarray | None
) -> np.ndarray:
    """The constant plus Σ factor × grade, of grades (n, R). It is NaN in a domain that has no coefficients.

    `coefficients` has, for each domain, the factor of each grade and then the constant.
    """
    total = np.full(grades[0].shape, np.nan, np.result_type(np.float32, *grades))
    for domain, (*factors, constant) in coefficients.items():
        rows = slice(None) if domains is None else domains == domain
        # A grade with a factor of 0 is skipped, so that it may be missing.
        terms = (factor * values[rows] for factor, values in zip(factors, grades, strict=True) if factor)
        total[rows] = sum(terms, constant)
    return total
