"""A fitted way from Gaussian values to factors, and back."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from orevista.core.factors.ppmt import ProjectionPursuit
from orevista.core.variography.model import Model

FACTOR_METHODS = ("maf", "pca", "ppmt")


@dataclass(frozen=True)
class Factors:
    """factors = (values - centre, through the pursuit if there is one) @ matrix."""

    kind: str
    variables: tuple[str, ...]
    centre: np.ndarray  # (K,)
    matrix: np.ndarray  # (K, K), with a column for each factor
    eigenvalues: np.ndarray  # (K,), NaN for a pursuit alone
    pursuit: ProjectionPursuit | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"{self.kind.upper()}{number}" for number in range(1, len(self.variables) + 1))

    def forward(self, values: np.ndarray) -> np.ndarray:
        """The variables are along the last axis. A row that lacks one has no factors."""
        centred = values - self.centre
        return (self.pursuit.forward(centred) if self.pursuit else centred) @ self.matrix

    def back(self, factors: np.ndarray) -> np.ndarray:
        """Of (batches, K, ...), in its own precision."""
        values = np.linalg.inv(self.matrix).T.astype(factors.dtype) @ factors.reshape(*factors.shape[:2], -1)
        values = self.pursuit.back(values) if self.pursuit else values
        values += self.centre[:, None].astype(factors.dtype)
        return values.reshape(factors.shape)

    def models_from(self, model: Model) -> list[Model]:
        """Each factor's own part of a model of the variables."""
        sills = np.maximum((self.matrix.T @ model.sills @ self.matrix).diagonal(axis1=1, axis2=2), 0)
        return [
            Model(name, [replace(s, sill=sill) for s, sill in zip(model.structures, own, strict=True) if sill > 1e-12])
            for name, own in zip(self.names, sills.T, strict=True)
        ]

    def joint_model(self, models: list[Model]) -> Model:
        """The model of the variables that independent factors amount to, or after a pursuit, that of the factors."""
        loadings = np.eye(len(models)) if self.pursuit else np.linalg.inv(self.matrix)
        sills: dict[Any, Any] = {}
        for loading, model in zip(loadings, models, strict=True):
            for structure, sill in zip(model.structures, model.sills, strict=True):
                bare = replace(structure, sill=None)
                sills[bare] = sills.get(bare, 0) + sill * np.outer(loading, loading)
        structures = [replace(bare, sill=sill) for bare, sill in sills.items()]
        return Model(self.names if self.pursuit else self.variables, structures, "gaussian")

    def table(self) -> pd.DataFrame:
        """A row for each factor. After a pursuit, the coefficients are those of its linear steps."""
        linear = self.pursuit.sphering @ self.matrix if self.pursuit else self.matrix
        squares = np.linalg.inv(linear) ** 2
        shares = (squares / squares.sum(axis=0)).mean(axis=1)
        columns = {"factor": self.names, "eigenvalue": self.eigenvalues, "variance_share": shares}
        return pd.DataFrame(
            columns | {f"{name}_coefficient": row for name, row in zip(self.variables, linear, strict=True)}
        )

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, content: dict[str, Any]) -> "Factors":
        centre, matrix, eigenvalues = (
            np.array(content[key], dtype=float) for key in ("centre", "matrix", "eigenvalues")
        )
        steps = content["pursuit"]
        pursuit = steps and ProjectionPursuit(
            *(np.array(steps[key], ndmin=2)[: len(steps[key])] for key in ("sphering", "directions", "curves"))
        )
        return cls(content["kind"], tuple(content["variables"]), centre, matrix, eigenvalues, pursuit)
