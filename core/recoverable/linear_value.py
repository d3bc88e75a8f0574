"""A main variable that is a linear value of the others, such as net smelter return."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.safeguards.errors import InputError, suggestion

_ROUNDING = 1e-4  # of its variance, which a value that was rounded in its file leaves unexplained


@dataclass(frozen=True)
class LinearValue:
    """The first variable = constant + factors · the others."""

    factors: np.ndarray
    constant: float = 0.0

    @classmethod
    def given(cls, factors: Mapping[str, float], others: tuple[str, ...]) -> "LinearValue":
        for name in factors.keys() - set(others):
            raise InputError(
                f"value names {name!r}, which is not among the other variables. {suggestion(name, others)}"
            )
        return cls(np.array([factors.get(name, 0.0) for name in others]))

    @classmethod
    def found_in(cls, samples: Samples) -> "LinearValue | None":
        complete = samples.values[samples.complete]
        if (
            len(samples.variables) < 2
            or len(complete) < 2 * len(samples.variables) + 4
            or not np.ptp(complete, axis=0).all()
        ):
            return None
        scaled = (complete - complete.mean(axis=0)) / complete.std(axis=0)
        slopes = np.linalg.lstsq(scaled[:, 1:], scaled[:, 0], rcond=1e-6)[0]
        if np.var(scaled[:, 0] - scaled[:, 1:] @ slopes) > _ROUNDING:
            return None
        factors = np.where(np.abs(slopes) < 1e-3, 0, slopes) * complete[:, 0].std() / complete[:, 1:].std(axis=0)
        return cls(factors, float(np.mean(complete[:, 0] - complete[:, 1:] @ factors)))

    @property
    def combination(self) -> np.ndarray:
        """(K, K - 1): all the variables, but for the constant, from the others."""
        return np.vstack([self.factors, np.eye(len(self.factors))])

    def of(self, others: np.ndarray) -> np.ndarray:
        """The others are along the second axis."""
        used = self.factors != 0
        return self.constant + np.tensordot(others[:, used], self.factors[used], (1, 0))

    def added_to(self, name: str, samples: Samples) -> Samples:
        """The samples, with the value in front."""
        weights = samples.weights
        if weights is not None:
            weights = np.column_stack([weights[:, self.factors != 0].mean(axis=1), weights])
        return replace(
            samples,
            variables=(name, *samples.variables),
            values=np.column_stack([self.of(samples.values), samples.values]),
            weights=weights,
        )
