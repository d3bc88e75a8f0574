"""A fitted transform from Gaussian values to MAF, PCA or PPMT factors, and its back-transform."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from orevista.core.factors.ppmt import ProjectionPursuit
from orevista.core.variography.model import Model
from orevista.core.variography.structures import Structure

FACTOR_METHODS = ("maf", "pca", "ppmt")

_MIN_SILL = 1e-12  # a factor's sill below this is rounding error


@dataclass(frozen=True)
class Factors:
    """The transform of K variables: factors = pursuit(values - centre) @ matrix. Only PPMT has a pursuit."""

    kind: str  # one of `FACTOR_METHODS`
    variables: tuple[str, ...]
    centre: np.ndarray  # (K,)
    matrix: np.ndarray  # (K, K), with a column for each factor
    eigenvalues: np.ndarray  # (K,), NaN for PPMT without MAF
    pursuit: ProjectionPursuit | None = None

    @property
    def names(self) -> tuple[str, ...]:
        """The factors' names, such as MAF1 and MAF2."""
        return tuple(f"{self.kind.upper()}{number}" for number in range(1, len(self.variables) + 1))

    def forward(self, values: np.ndarray) -> np.ndarray:
        """Transform values (..., K) to factors. A row that is missing any variable has NaN for every factor."""
        values = values - self.centre
        if self.pursuit:
            values = self.pursuit.forward(values)
        return values @ self.matrix

    def back(self, factors: np.ndarray) -> np.ndarray:
        """Back-transform factors (batches, K, ...) to values of the same shape and precision."""
        inverse = np.linalg.inv(self.matrix).T.astype(factors.dtype)
        values = inverse @ factors.reshape(*factors.shape[:2], -1)
        if self.pursuit:
            values = self.pursuit.back(values)
        values += self.centre[:, None].astype(factors.dtype)
        return values.reshape(factors.shape)

    def models_from(self, model: Model) -> list[Model]:
        """The variogram model of each factor, from a model of the variables.

        The factor a'Y has the sill a'Bₙa in the structure whose sill matrix is Bₙ. Cross sills are dropped.
        """
        sill_matrices = self.matrix.T @ model.sills @ self.matrix
        direct_sills = np.maximum(sill_matrices.diagonal(axis1=1, axis2=2), 0)  # (structures, factors)
        models = []
        for name, sills in zip(self.names, direct_sills.T, strict=True):
            structures = [
                replace(structure, sill=sill)
                for structure, sill in zip(model.structures, sills, strict=True)
                if sill > _MIN_SILL
            ]
            models.append(Model(name, structures))
        return models

    def joint_model(self, models: list[Model]) -> Model:
        """The coregionalization model of the variables that independent factors with these models imply.

        PPMT is not linear and implies none, so for it this is the joint model of the factors themselves.
        """
        loadings = np.eye(len(models)) if self.pursuit else np.linalg.inv(self.matrix)
        sill_matrices: dict[Structure, Any] = {}  # structures that differ only in their sills are merged
        for loading, model in zip(loadings, models, strict=True):
            for structure, sill in zip(model.structures, model.sills, strict=True):
                basic = replace(structure, sill=None)
                sill_matrices[basic] = sill_matrices.get(basic, 0) + sill * np.outer(loading, loading)
        structures = [replace(basic, sill=sill) for basic, sill in sill_matrices.items()]
        return Model(self.names if self.pursuit else self.variables, structures, "gaussian")

    def table(self) -> pd.DataFrame:
        """Each factor's eigenvalue, share of the variance, and coefficients: for PPMT, those of its linear steps."""
        coefficients = self.pursuit.sphering @ self.matrix if self.pursuit else self.matrix
        squared_loadings = np.linalg.inv(coefficients) ** 2  # (factors, variables)
        variance_shares = (squared_loadings / squared_loadings.sum(axis=0)).mean(axis=1)
        columns = {"factor": self.names, "eigenvalue": self.eigenvalues, "variance_share": variance_shares}
        for name, row in zip(self.variables, coefficients, strict=True):
            columns[f"{name}_coefficient"] = row
        return pd.DataFrame(columns)

    def to_dict(self) -> dict[str, Any]:
        """The transform for storage. The names of its fields, and of the pursuit's, are the stored keys."""
        return asdict(self)

    @classmethod
    def from_dict(cls, content: dict[str, Any]) -> "Factors":
        """The inverse of `to_dict`."""
        return cls(
            kind=content["kind"],
            variables=tuple(content["variables"]),
            centre=np.array(content["centre"], dtype=float),
            matrix=np.array(content["matrix"], dtype=float),
            eigenvalues=np.array(content["eigenvalues"], dtype=float),
            pursuit=ProjectionPursuit.from_dict(content["pursuit"]) if content["pursuit"] else None,
        )
