from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from orevista.core.factors.factor_transform import Factors
from orevista.core.factors.variogram_matrices import VariogramMatrices
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.transforms.normal_scores import NormalScores
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import get_array, get_domains, to_table
from orevista.filters.datasets.locations import Locations
from orevista.filters.framework.algorithm import Filter, Port, Result


def _fits(data: Any) -> tuple[str | None, dict[str, dict[str, Any]]]:
    """The domains' array, and what the latest step with factors found in each domain."""
    for step in reversed(history.read(data)):
        if found := {domain: own for domain, own in history.findings(step).items() if "factor_fit" in own}:
            return step["parameters"]["domain"], found
    raise InputError(
        'These data hold no factors. Give the output of maf, pca or ppmt, or of simulate with joint="maf".'
    )


class FactorTable(Filter):
    """Lists each factor's eigenvalue, share of the variance, coefficients, and greatest correlation with another."""

    example = 'samples.ore.maf(["FE", "SIO2"]).ore.factor_table()'
    ports = (Port("data"),)
    output_type = "vtkTable"

    def run(self, data: Any) -> Result:
        tables = []
        for domain, found in _fits(data)[1].items():
            table, variograms = (
                Factors.from_dict(found["factor_fit"]["factors"]).table(),
                found["factor_fit"]["variograms"],
            )
            correlations = VariogramMatrices(
                np.array(variograms["lags"]), np.array(variograms["matrices"])
            ).correlations()
            table.insert(3, "cross_correlation", np.maximum(correlations, correlations.T).max(axis=0))
            tables.append(table.assign(domain=domain) if domain else table)
        return Result(to_table(pd.concat(tables, ignore_index=True)))


class Converting(Filter):
    """The base of filters that apply factors which were fitted elsewhere."""

    ports = (Port("data"), Port("fitted"))

    def names(self, factors: Factors) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Of the arrays that it reads, and of those that it writes."""
        raise NotImplementedError

    def convert(self, factors: Factors, transforms: list[NormalScores], values: np.ndarray) -> np.ndarray:
        """Of (places, K, components)."""
        raise NotImplementedError

    def run(self, data: Any, fitted: Any) -> Result:
        columns: dict[str, np.ndarray] = {}
        for places, rows, factors, transforms in self._domains(data, fitted):
            sources, targets = self.names(factors)
            arrays = [get_array(places.arrays, name) for name in sources]
            if any(array.dtype == object or array.shape != arrays[0].shape for array in arrays):
                raise InputError(f"{list(sources)} must be arrays of numbers with equally many components. Mend them.")
            values = np.stack([array[rows].reshape(len(rows), array[0].size) for array in arrays], axis=1).astype(float)
            complete = np.isfinite(values).all(axis=(1, 2))
            converted = self.convert(factors, transforms, values[complete])
            for k, name in enumerate(targets):
                column = columns.setdefault(name, np.full(arrays[0].shape, np.nan))
                column.reshape(len(column), -1)[rows[complete]] = converted[:, k]
        if left := np.isnan(next(iter(columns.values()))).reshape(len(places), -1)[:, 0].sum():
            warn(f"Left {counted(left, places.noun)} as NaN, for want of a value or of factors in their domain.")
        return Result(places.with_arrays(columns), shown=next(iter(columns)))

    def _domains(self, data: Any, fitted: Any) -> Iterator[tuple[Locations, np.ndarray, Factors, list[NormalScores]]]:
        array, fits = _fits(fitted)
        for domain, found in fits.items():
            factors = Factors.from_dict(found["factor_fit"]["factors"])
            places = Locations.holding(data, [*self.names(factors)[0], *([array] if array else [])], "data")
            rows = np.flatnonzero(get_domains(places.arrays, array) == domain) if array else np.arange(len(places))
            tables = [found["transforms"][name] for name in factors.variables if found["transforms"]]
            yield places, rows, factors, [NormalScores.from_dict(table) for table in tables]


class ToFactors(Converting):
    """Adds to other data the factors that were fitted to some samples."""

    example = 'blast_holes.ore.to_factors(samples.ore.maf(["FE", "SIO2"]))["MAF1"]'

    def names(self, factors: Factors) -> tuple[tuple[str, ...], tuple[str, ...]]:
        return factors.variables, factors.names

    def convert(self, factors: Factors, transforms: list[NormalScores], values: np.ndarray) -> np.ndarray:
        for k, transform in enumerate(transforms):
            values[:, k] = transform.forward(values[:, k])
        return factors.forward(values.swapaxes(1, 2)).swapaxes(1, 2)


class FromFactors(Converting):
    """Turns factors back into their variables. That is right for points, and not for block averages."""

    example = 'points.ore.from_factors(samples.ore.maf(["FE", "SIO2"]))["FE"]'

    def names(self, factors: Factors) -> tuple[tuple[str, ...], tuple[str, ...]]:
        return factors.names, factors.variables

    def convert(self, factors: Factors, transforms: list[NormalScores], values: np.ndarray) -> np.ndarray:
        values = factors.back(values) if len(values) else values
        for k, transform in enumerate(transforms):
            values[:, k] = transform.back(values[:, k])
        return values
