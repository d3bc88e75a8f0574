"""Log-ratios, which back-transform to grades that honour their constraints whatever values are simulated.

The transform is a stick-breaking one. Each part in order takes a share s of what the earlier parts left of the whole,
and its ratio is log(s / (1 - s)). So a scarce part, taken last, costs the others none of their samples.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logit

from orevista.core.data.samples import Samples
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.transforms.constraints import Constraint

_USABLE_SHARE = 1 - 2e-6  # of a whole, so that float32 cannot round a sum past it
_MIN_SHARE = 1e-9  # keeps the ratios finite
_MIN_DIVISOR = 1e-30  # stands in for a grade of 0
_SCARCE_SHARE = 0.9  # a part is scarce with fewer samples than this share of the best sampled variable's
# The constraint is wrong, and not the samples, if more than this share of them violate it ...
_MAX_VIOLATING_SHARE = 0.2
# ... and their median of whole / total is below this, which rounded assays would not explain.
_MIN_WHOLE_TO_TOTAL = 0.98


@dataclass(frozen=True)
class LogRatioTransform:
    """Takes the parts of constraints to log-ratios and back, and leaves other variables as they are.

    Arrays have the variables along their second axis.
    """

    variables: tuple[str, ...]
    constraints: Sequence[Constraint]

    @classmethod
    def fit(cls, samples: Samples, constraints: Sequence[Constraint]) -> "LogRatioTransform":
        """Order the parts: the smallest first, where a share is nearly the grade itself, and scarce ones last."""
        counts = samples.measured.sum(axis=0)
        means = samples.means

        def priority(part: tuple[str, float]) -> tuple[float, float]:
            name, factor = part
            k = samples.variables.index(name)
            capped_count = min(counts[k], _SCARCE_SHARE * counts.max())  # so that all well sampled parts tie
            return -capped_count, factor * means[k]

        ordered = [
            replace(constraint, parts=dict(sorted(constraint.parts.items(), key=priority)))
            for constraint in constraints
        ]
        return cls(samples.variables, ordered)

    @property
    def is_part(self) -> list[bool]:
        """For each variable, whether it is a part of a constraint, and so becomes a ratio."""
        return [any(name in constraint.parts for constraint in self.constraints) for name in self.variables]

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the transformed variables."""
        return tuple(
            f"{name}_ratio" if is_part else name for name, is_part in zip(self.variables, self.is_part, strict=True)
        )

    def forward(self, grades: np.ndarray) -> np.ndarray:
        """The log-ratios of grades. One is NaN where the whole or an earlier part is, or nothing is left to share."""
        ratios = grades.copy()
        for constraint in self.constraints:
            remainder = _USABLE_SHARE * self._whole(constraint, grades)
            for k, factor in self._parts(constraint):
                share = factor * grades[:, k] / np.where(remainder > 0, remainder, np.nan)
                share[(grades[:, k] == 0) & np.isnan(remainder)] = 0  # zero is no share even of an unknown remainder
                ratios[:, k] = logit(np.clip(share, _MIN_SHARE, 1 - _MIN_SHARE))
                remainder = remainder - factor * grades[:, k]
        return ratios

    def shares_to_grades(self, values: np.ndarray) -> None:
        """Back-transform, in place, the parts' shares (`expit` of their ratios) to grades."""
        for constraint in self.constraints:
            remainder = _USABLE_SHARE * self._whole(constraint, values)
            for k, factor in self._parts(constraint):
                values[:, k] *= remainder
                remainder -= values[:, k]
                values[:, k] /= factor

    def enforce_constraints(self, samples: Samples) -> Samples:
        """The samples, with the parts scaled down in the few that violate a constraint. Refuses negative grades."""
        grades = samples.values.copy()
        for constraint in self.constraints:
            self._refuse_negatives(constraint, samples)
            wholes = self._whole(constraint, grades)
            totals = self._total(constraint, np.nan_to_num(grades))
            _report_violations(constraint, samples, totals, wholes)
            rows = np.flatnonzero(totals > _USABLE_SHARE * wholes)
            columns = [k for k, _ in self._parts(constraint)]
            grades[rows[:, None], columns] *= (_USABLE_SHARE * wholes[rows] / totals[rows])[:, None]
        return replace(samples, values=grades)

    def reconcile(self, grades: np.ndarray, measured: np.ndarray) -> None:
        """Correct, in place, imputed grades that violate a constraint.

        Each is reflected about its limit on a log scale, to limit² / grade, so that none piles up at the limit.
        """
        for constraint in reversed(self.constraints):
            self._raise_imputed_whole(constraint, grades, measured)
        for constraint in self.constraints:
            self._lower_imputed_parts(constraint, grades, measured)

    def _raise_imputed_whole(self, constraint: Constraint, grades: np.ndarray, measured: np.ndarray) -> None:
        """Raise an imputed whole that is below its measured parts, to at most twice their total."""
        if not isinstance(constraint.whole, str):
            return
        k = self.variables.index(constraint.whole)
        limit = self._total(constraint, grades * measured)
        reflected = np.minimum(limit**2 / np.maximum(grades[:, k], _MIN_DIVISOR), 2 * limit)
        grades[:, k] = np.where(~measured[:, k] & (grades[:, k] < limit), reflected, grades[:, k])

    def _lower_imputed_parts(self, constraint: Constraint, grades: np.ndarray, measured: np.ndarray) -> None:
        """Scale down imputed parts whose total exceeds what the measured parts leave of the whole."""
        limit = np.maximum(self._whole(constraint, grades) - self._total(constraint, grades * measured), 0)
        scale_to_limit = np.minimum(limit / np.maximum(self._total(constraint, grades * ~measured), _MIN_DIVISOR), 1)
        for k, _ in self._parts(constraint):
            grades[:, k] *= np.where(measured[:, k], 1, scale_to_limit**2)

    def _refuse_negatives(self, constraint: Constraint, samples: Samples) -> None:
        for k, name in enumerate(self.variables):
            if name not in (*constraint.parts, constraint.whole):
                continue
            rows = np.flatnonzero(samples.values[:, k] < 0)
            if len(rows):
                raise InputError(
                    f"{name!r} is {samples.values[rows[0], k]:g} at {samples.describe_location(rows[0])}, and "
                    f"{constraint.text!r} needs grades of 0 or more. Read it with negatives=."
                )

    def _parts(self, constraint: Constraint) -> list[tuple[int, float]]:
        """The column and the factor of each part."""
        return [(self.variables.index(name), factor) for name, factor in constraint.parts.items()]

    def _total(self, constraint: Constraint, grades: np.ndarray) -> np.ndarray:
        """The left side of the constraint, in each row."""
        return np.sum([factor * grades[:, k] for k, factor in self._parts(constraint)], axis=0)

    def _whole(self, constraint: Constraint, grades: np.ndarray) -> np.ndarray:
        """The right side of the constraint, in each row."""
        if isinstance(constraint.whole, str):
            return grades[:, self.variables.index(constraint.whole)]
        return np.full_like(grades[:, 0], constraint.whole)


def _report_violations(constraint: Constraint, samples: Samples, totals: np.ndarray, wholes: np.ndarray) -> None:
    """Warn of samples whose parts exceed the whole, or refuse the constraint if many do, and by much."""
    rows = np.flatnonzero(totals * _USABLE_SHARE > wholes)
    if not len(rows):
        return
    worst = rows[np.argmax((totals - wholes)[rows])]
    problem = (
        f"{counted(len(rows), 'sample')} of {len(samples):,} break {constraint.text!r}, the worst with "
        f"{totals[worst]:.5g} against {wholes[worst]:.5g} at {samples.describe_location(worst)}."
    )
    widespread = len(rows) > _MAX_VIOLATING_SHARE * len(samples)
    if widespread and np.median(wholes[rows] / totals[rows]) < _MIN_WHOLE_TO_TOTAL:
        raise InputError(f"{problem} Check the units, the factors and the whole.")
    warn(f"{problem} Scaled their parts down to the whole.")
