"""The table that describes fitted factors."""

from typing import Any

import numpy as np
import pandas as pd

from orevista.core.factors.factor_transform import Factors
from orevista.core.factors.variogram_matrices import VariogramMatrices
from orevista.filters.datasets.arrays import to_table
from orevista.filters.factors.apply_factors import find_factor_fits
from orevista.filters.framework.algorithm import Filter, Port, Result


class FactorTable(Filter):
    """Lists each factor's eigenvalue, share of the variance, coefficients, and largest correlation with another."""

    example = 'samples.ore.maf(["FE", "SIO2"]).ore.factor_table()'
    ports = (Port("data"),)
    output_type = "vtkTable"

    def run(self, data: Any) -> Result:
        _, findings_by_domain = find_factor_fits(data)
        tables = []
        for domain, findings in findings_by_domain.items():
            fit = findings["factor_fit"]
            table = Factors.from_dict(fit["factors"]).table()
            position = table.columns.get_loc("variance_share") + 1
            table.insert(position, "cross_correlation", _largest_correlations(fit["variograms"]))
            tables.append(table.assign(domain=domain) if domain else table)
        return Result(to_table(pd.concat(tables, ignore_index=True)))


def _largest_correlations(variograms: dict[str, Any]) -> np.ndarray:
    """Each factor's largest spatial correlation with another, from their variogram matrices in the history."""
    upper_triangle = VariogramMatrices(np.array(variograms["lags"]), np.array(variograms["matrices"])).correlations()
    return np.maximum(upper_triangle, upper_triangle.T).max(axis=0)
