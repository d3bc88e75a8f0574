"""A main variable that is a linear function of the others, such as net smelter return."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.safeguards.errors import InputError, suggestion

# These apply to the regression of the standardised main variable on the standardised others.
_MAX_RESIDUAL_VARIANCE = 1e-4  # what a value that was rounded in its file leaves unexplained
_MIN_SLOPE = 1e-3  # a smaller slope comes from that rounding, and is taken as zero
_SINGULAR_CUTOFF = 1e-6  # the others may be collinear among themselves


@dataclass(frozen=True)
class LinearValue:
    """The main variable as constant + factors · the other variables."""

    factors: np.ndarray  # (K - 1,)
    constant: float = 0.0

    @classmethod
    def from_factors(cls, factors: Mapping[str, float], others: tuple[str, ...]) -> "LinearValue":
        """The value with these factors by name. A variable of `others` that has none does not count."""
        for name in factors:
            if name not in others:
                raise InputError(
                    f"value names {name!r}, which is not among the other variables. {suggestion(name, others)}"
                )
        return cls(np.array([factors.get(name, 0.0) for name in others]))

    @classmethod
    def detect(cls, samples: Samples) -> "LinearValue | None":
        """The linear relation that the samples' first variable has with the others, or None if it has none."""
        complete = samples.values[samples.complete]
        variable_count = len(samples.variables)
        min_samples = 2 * variable_count + 4  # fewer might fit exactly by accident
        if variable_count < 2 or len(complete) < min_samples or not np.ptp(complete, axis=0).all():
            return None

        standardised = (complete - complete.mean(axis=0)) / complete.std(axis=0)
        slopes = np.linalg.lstsq(standardised[:, 1:], standardised[:, 0], rcond=_SINGULAR_CUTOFF)[0]
        residuals = standardised[:, 0] - standardised[:, 1:] @ slopes
        if np.var(residuals) > _MAX_RESIDUAL_VARIANCE:
            return None

        main = complete[:, 0]
        others = complete[:, 1:]
        factors = np.where(np.abs(slopes) < _MIN_SLOPE, 0, slopes) * main.std() / others.std(axis=0)
        return cls(factors, float(np.mean(main - others @ factors)))

    @property
    def combination(self) -> np.ndarray:
        """The matrix (K, K - 1) that takes the other variables to all K, but for the constant."""
        return np.vstack([self.factors, np.eye(len(self.factors))])

    def evaluate(self, others: np.ndarray) -> np.ndarray:
        """The value of grades (n, K - 1, ...) of the other variables. One with a factor of zero may be NaN."""
        used = self.factors != 0
        return self.constant + np.tensordot(others[:, used], self.factors[used], (1, 0))

    def prepend_to(self, samples: Samples, name: str) -> Samples:
        """The samples with the value as their first variable, under the mean of its terms' weights."""
        weights = samples.weights
        if weights is not None:
            value_weights = weights[:, self.factors != 0].mean(axis=1)
            weights = np.column_stack([value_weights, weights])
        return replace(
            samples,
            variables=(name, *samples.variables),
            values=np.column_stack([self.evaluate(samples.values), samples.values]),
            weights=weights,
        )
