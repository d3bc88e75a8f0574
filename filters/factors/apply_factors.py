"""Applying factors that were fitted to some samples to other data, forwards and back."""

from typing import Any

import numpy as np

from orevista.core.factors.factor_transform import Factors
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.transforms.normal_scores import NormalScores
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import get_array, get_domains
from orevista.filters.datasets.locations import Locations
from orevista.filters.framework.algorithm import Filter, Port, Result


def find_factor_fits(data: Any) -> tuple[str | None, dict[str, dict[str, Any]]]:
    """The domain array of the latest step that fitted factors, and that step's findings in each domain."""
    for step in reversed(history.read(data)):
        fits = {domain: findings for domain, findings in history.findings(step).items() if "factor_fit" in findings}
        if fits:
            return step["parameters"]["domain"], fits
    raise InputError(
        'These data hold no factors. Give the output of maf, pca or ppmt, or of simulate with joint="maf".'
    )


class FactorConversionFilter(Filter):
    """The base of filters that convert between variables and factors, by a transform that was fitted elsewhere."""

    ports = (Port("data"), Port("fitted"))  # the second is the samples that have the factors

    def array_names(self, factors: Factors) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """The names of the arrays that it reads, and of those that it writes."""
        raise NotImplementedError

    def convert(self, factors: Factors, transforms: list[NormalScores], values: np.ndarray) -> np.ndarray:
        """Convert values of shape (locations, K, realizations), which it may overwrite."""
        raise NotImplementedError

    def run(self, data: Any, fitted: Any) -> Result:
        domain_array, fits = find_factor_fits(fitted)
        columns: dict[str, np.ndarray] = {}
        for domain, findings in fits.items():
            factors = Factors.from_dict(findings["factor_fit"]["factors"])
            input_names, output_names = self.array_names(factors)
            locations, rows = _locate(data, input_names, domain_array, domain)
            values, array_shape = _stacked_arrays(locations, input_names, rows)
            complete = np.isfinite(values).all(axis=(1, 2))
            converted = self.convert(factors, _normal_score_transforms(findings, factors), values[complete])
            for k, name in enumerate(output_names):
                column = columns.setdefault(name, np.full(array_shape, np.nan))
                as_matrix = column.reshape(len(column), -1)  # a view
                as_matrix[rows[complete]] = converted[:, k]

        first_name = next(iter(columns))
        first_component = columns[first_name].reshape(len(locations), -1)[:, 0]
        if unconverted := np.isnan(first_component).sum():
            warn(
                f"Left {counted(unconverted, locations.noun)} as NaN, where a value is missing or the domain has no "
                "factors."
            )
        return Result(locations.with_arrays(columns), shown=first_name)


class ToFactors(FactorConversionFilter):
    """Adds factors to other data, such as blast holes, by the transform that was fitted to some samples."""

    example = 'blast_holes.ore.to_factors(samples.ore.maf(["FE", "SIO2"]))["MAF1"]'

    def array_names(self, factors: Factors) -> tuple[tuple[str, ...], tuple[str, ...]]:
        return factors.variables, factors.names

    def convert(self, factors: Factors, transforms: list[NormalScores], values: np.ndarray) -> np.ndarray:
        for k, transform in enumerate(transforms):
            values[:, k] = transform.forward(values[:, k])
        return factors.forward(values.swapaxes(1, 2)).swapaxes(1, 2)  # it takes the variables along the last axis


class FromFactors(FactorConversionFilter):
    """Back-transforms factors to their variables. This is valid for points, and not for block averages."""

    example = 'points.ore.from_factors(samples.ore.maf(["FE", "SIO2"]))["FE"]'

    def array_names(self, factors: Factors) -> tuple[tuple[str, ...], tuple[str, ...]]:
        return factors.names, factors.variables

    def convert(self, factors: Factors, transforms: list[NormalScores], values: np.ndarray) -> np.ndarray:
        if len(values):
            values = factors.back(values)  # it takes the variables along the second axis
        for k, transform in enumerate(transforms):
            values[:, k] = transform.back(values[:, k])
        return values


def _locate(data: Any, names: tuple[str, ...], domain_array: str | None, domain: str) -> tuple[Locations, np.ndarray]:
    """The points or cells that have these arrays, and the rows of those in the domain."""
    if not domain_array:
        locations = Locations.holding(data, names, role="data")
        return locations, np.arange(len(locations))
    locations = Locations.holding(data, [*names, domain_array], role="data")
    return locations, np.flatnonzero(get_domains(locations.arrays, domain_array) == domain)


def _stacked_arrays(
    locations: Locations, names: tuple[str, ...], rows: np.ndarray
) -> tuple[np.ndarray, tuple[int, ...]]:
    """Some rows of K arrays as (rows, K, realizations), and the shape of one whole array."""
    arrays = [get_array(locations.arrays, name) for name in names]
    shape = arrays[0].shape
    if any(array.dtype == object or array.shape != shape for array in arrays):
        raise InputError(f"{list(names)} must be arrays of numbers with equally many components. Correct them.")
    realizations = arrays[0][0].size
    matrices = [array[rows].reshape(len(rows), realizations) for array in arrays]
    return np.stack(matrices, axis=1).astype(float), shape


def _normal_score_transforms(findings: dict[str, Any], factors: Factors) -> list[NormalScores]:
    """The transform of each variable, or none if the factors were fitted to raw grades."""
    if not findings["transforms"]:
        return []
    return [NormalScores.from_dict(findings["transforms"][name]) for name in factors.variables]
