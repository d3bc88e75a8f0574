from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from orevista.core.risk.units import MONEY, Units, per_tonne
from orevista.core.safeguards.errors import InputError, listing
from orevista.core.storage.lazy_arrays import LazyArray
from orevista.filters.datasets import history, store_links
from orevista.filters.datasets.arrays import add_arrays
from orevista.filters.datasets.grade_arrays import warn_if_drawn_apart
from orevista.filters.datasets.locations import Locations
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Port, Result
from orevista.filters.framework.compound_parameters import NumberByVariable, PriceByMetal
from orevista.filters.framework.parameters import REQUIRED, ArrayName, Number, Text

_SUFFIXES = ("_sim", "_sel", "_luc", "_est", "")
_PRICES = 'The price of each metal, such as {"CU": "4.1/lb", "AU": "2300/oz"}, in t, kg, g, lb or troy oz.'


class Valuing(Filter):
    """The base of filters that add up grades, in every form in which the data have them all."""

    ports = (Port("data"),)

    name: Any
    prices: Any
    costs = PriceByMetal(None, "What it costs to refine and sell each metal, written as the prices are.")
    recoveries = NumberByVariable(
        None, "The share of each metal that is recovered, or one for each domain. By default 1."
    )
    units = common_options.units()
    domain = ArrayName(None, "The array that figures by domain refer to. By default the simulation's.", advanced=True)

    def factors(self, units: Units, domain: str) -> tuple[dict[str, float], float]:
        """Of each grade in one domain, and the constant."""
        raise NotImplementedError

    def run(self, data: Any) -> Result:
        units, places = Units(history.declared(data, "units") | (self.units or {})), Locations.of(data)
        by_domain = any(
            isinstance(own, dict) for table in self.values.values() if isinstance(table, dict) for own in table.values()
        )
        array = self.domain or history.domain_array(data)
        if by_domain and array is None:
            raise InputError("Some figures are by domain. Name the domains' array with domain=.")
        labels = places.domains(array, "data") if by_domain else None
        names, columns, found, output = self.metals(), [], {}, places.with_arrays({})
        made_from = {}
        for suffix in (suffix for suffix in _SUFFIXES if all(name + suffix in places.names for name in names)):
            terms, grades = [name + suffix for name in names], [places.matrix(name + suffix) for name in names]
            if len({values.shape for values in grades}) > 1 or any(values.dtype == object for values in grades):
                raise InputError(f"{listing(terms)} must be numbers, in equally many realizations.")
            domains, table = [""] if labels is None else pd.unique(labels[np.isfinite(grades[0][:, 0])]), {}
            for domain in domains:
                factors, constant = self.factors(units, domain)
                found[domain], table[domain] = {"factors": factors}, [*(factors[name] for name in names), constant]
            columns.append(self.name + suffix)
            made_from[self.name + suffix] = terms
            if any(isinstance(values, LazyArray) for values in grades):
                store_links.add_sum(output, columns[-1], terms, table, array if by_domain else None)
                continue
            total = np.full(grades[0].shape, np.nan, np.result_type(np.float32, *grades))
            for domain, (*weights, constant) in table.items():
                rows = slice(None) if labels is None else labels == domain
                total[rows] = sum((w * values[rows] for w, values in zip(weights, grades, strict=True) if w), constant)
            add_arrays(Locations(output, places.on_cells).arrays, {columns[-1]: total})
        if not columns:
            raise InputError(
                f"The data do not have all of {listing(names)}, as grades or as realizations. Check the names."
            )
        if f"{self.name}_sim" in columns:
            warn_if_drawn_apart(data, names)
        unit = units.grades.get(names[0]) if isinstance(self, EquivalentGrade) else MONEY
        return Result(
            output,
            common_options.by_domain(found) | {"units": {self.name: unit} if unit else {}},
            columns[0],
            made_from=made_from,
        )

    def metals(self) -> list[str]:
        for option in ("costs", "recoveries"):
            for name in (getattr(self, option) or {}).keys() - (self.prices or {}).keys():
                raise InputError(f"{option} names {name!r}, which has no price. Give it one, or leave it out.")
        return list(self.prices)

    def returns(self, units: Units, domain: str) -> dict[str, float]:
        """What a tonne of rock returns for a grade of 1 of each metal."""
        returns = {}
        for name in self.prices:
            price, cost = (
                per_tonne(_in_domain(table, name, domain, "0/t")) or 0.0 for table in (self.prices, self.costs)
            )
            if not 0 <= (recovery := _in_domain(self.recoveries, name, domain, 1.0)) <= 1:
                raise InputError(f"The recovery of {name!r} is {recovery:g}. Give a share from 0 to 1, such as 0.85.")
            returns[name] = (price - cost) * recovery * units.share(name)
        return returns


class NetSmelterReturn(Valuing):
    """Adds what a tonne of rock returns, from its metals' prices, costs and recoveries."""

    example = 'sims.ore.net_smelter_return(prices={"CU": "4.1/lb"}, recoveries={"CU": 0.88}, units={"CU": "%"})'

    prices = PriceByMetal(REQUIRED, _PRICES)
    name = Text("NSR", "The new variable.")
    ore_cost = Number(0.0, "A cost for each tonne of ore, which is taken off.", low=0)

    def factors(self, units: Units, domain: str) -> tuple[dict[str, float], float]:
        return self.returns(units, domain), -self.ore_cost


class EquivalentGrade(Valuing):
    """Adds the grade of the first metal that would return as much as all of them do."""

    example = 'sims.ore.equivalent_grade(prices={"CU": "5300/t", "MO": "32000/t"}, units={"CU": "%", "MO": "ppm"})'

    prices = PriceByMetal(None, _PRICES)
    name = Text("EQ", "The new variable.")
    equivalences = NumberByVariable(
        None, 'In place of prices, each grade\'s factor, such as {"CU": 1, "MO": 6.02}.', advanced=True
    )

    def metals(self) -> list[str]:
        if bool(self.prices) == bool(self.equivalences):
            raise InputError("Give either prices or equivalences.")
        return list(self.equivalences or super().metals())

    def factors(self, units: Units, domain: str) -> tuple[dict[str, float], float]:
        if self.equivalences:
            return {name: _in_domain(self.equivalences, name, domain, 0.0) for name in self.equivalences}, 0.0
        returns = self.returns(units, domain)
        if returns[main := next(iter(returns))] <= 0:
            raise InputError(f"{main!r} returns nothing{f' in {domain!r}' * bool(domain)}. Put another metal first.")
        return {name: own / returns[main] for name, own in returns.items()}, 0.0


def _in_domain(table: Mapping[str, Any] | None, name: str, domain: str, default: Any) -> Any:
    figure = (table or {}).get(name, default)
    if isinstance(figure, dict) and domain not in figure:
        raise InputError(f"{name!r} has figures for {listing(figure)}, and none for the domain {domain!r}. Add it.")
    return figure[domain] if isinstance(figure, dict) else figure
