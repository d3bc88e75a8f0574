"""Log-ratios under which any values at all stand for grades that keep their constraints.

Each part in turn takes a share of what the earlier ones left of the whole, and its ratio is the log of
that share against the rest. So a scarce part, taken last, costs the others none of their samples.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logit

from orevista.core.data.samples import Samples
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.transforms.constraints import Constraint

_ROOM = 1 - 2e-6  # of a whole, so that float32 cannot round a sum past it
_LEAST_SHARE = 1e-9
_MOST_BROKEN = 0.2  # of the samples, beyond which the constraint is wrong and not they


@dataclass(frozen=True)
class LogRatioTransform:
    """Arrays have the variables along their second axis. A variable that is no part stays as it is."""

    variables: tuple[str, ...]
    constraints: Sequence[Constraint]

    @classmethod
    def fit(cls, samples: Samples, constraints: Sequence[Constraint]) -> "LogRatioTransform":
        """The smallest parts come first, where their shares are all but their grades, and scarce ones last."""
        counts, means = samples.measured.sum(axis=0), samples.means

        def turn(part: tuple[str, float]) -> tuple[float, float]:
            k = samples.variables.index(part[0])
            return -min(counts[k], 0.9 * counts.max()), part[1] * means[k]

        return cls(samples.variables, [replace(c, parts=dict(sorted(c.parts.items(), key=turn))) for c in constraints])

    @property
    def is_part(self) -> list[bool]:
        return [any(name in constraint.parts for constraint in self.constraints) for name in self.variables]

    @property
    def names(self) -> tuple[str, ...]:
        """Of the variables, once parts have become ratios."""
        return tuple(name + "_ratio" * part for name, part in zip(self.variables, self.is_part, strict=True))

    def forward(self, grades: np.ndarray) -> np.ndarray:
        """A ratio is NaN where the whole or an earlier part is, or where nothing is left to share."""
        ratios = grades.copy()
        for constraint in self.constraints:
            room = _ROOM * self._whole(constraint, grades)
            for k, factor in self._parts(constraint):
                share = factor * grades[:, k] / np.where(room > 0, room, np.nan)
                share[(grades[:, k] == 0) & np.isnan(room)] = 0
                ratios[:, k], room = logit(np.clip(share, _LEAST_SHARE, 1 - _LEAST_SHARE)), room - factor * grades[:, k]
        return ratios

    def shares_to_grades(self, values: np.ndarray) -> None:
        """Turn the parts' shares, which are `expit` of their ratios, into grades."""
        for constraint in self.constraints:
            room = _ROOM * self._whole(constraint, values)
            for k, factor in self._parts(constraint):
                values[:, k] *= room
                room -= values[:, k]
                values[:, k] /= factor

    def checked(self, samples: Samples) -> Samples:
        """The samples, with the parts scaled down in the few that break a constraint."""
        grades = samples.values.copy()
        for constraint in self.constraints:
            columns, whole = [k for k, _ in self._parts(constraint)], self._whole(constraint, grades)
            self._refuse_negatives(constraint, samples)
            totals = self._total(constraint, np.nan_to_num(grades))
            if len(broken := np.flatnonzero(totals * _ROOM > whole)):
                worst = broken[np.argmax((totals - whole)[broken])]
                fault = (
                    f"{counted(len(broken), 'sample')} of {len(samples):,} break {constraint.text!r}, the worst with "
                    f"{totals[worst]:.5g} against {whole[worst]:.5g} at {samples.describe_location(worst)}."
                )
                if len(broken) > _MOST_BROKEN * len(samples) and np.median(whole[broken] / totals[broken]) < 0.98:
                    raise InputError(f"{fault} Check the units, the factors and the whole.")
                warn(f"{fault} Scaled their parts down to the whole.")
            over = np.flatnonzero(totals > _ROOM * whole)
            grades[over[:, None], columns] *= (_ROOM * whole[over] / totals[over])[:, None]
        return replace(samples, values=grades)

    def reconcile(self, grades: np.ndarray, measured: np.ndarray) -> None:
        """Move imputed grades that break a constraint. Each is mirrored in its limit, so that none piles up there."""
        for constraint in reversed(self.constraints):
            if isinstance(constraint.whole, str):
                k, needed = self.variables.index(constraint.whole), self._total(constraint, grades * measured)
                mirrored = np.minimum(needed**2 / np.maximum(grades[:, k], 1e-30), 2 * needed)
                grades[:, k] = np.where(~measured[:, k] & (grades[:, k] < needed), mirrored, grades[:, k])
        for constraint in self.constraints:
            room = np.maximum(self._whole(constraint, grades) - self._total(constraint, grades * measured), 0)
            fits = np.minimum(room / np.maximum(self._total(constraint, grades * ~measured), 1e-30), 1)
            for k, _ in self._parts(constraint):
                grades[:, k] *= np.where(measured[:, k], 1, fits**2)

    def _refuse_negatives(self, constraint: Constraint, samples: Samples) -> None:
        for k, name in enumerate(self.variables):
            if name in (*constraint.parts, constraint.whole) and len(rows := np.flatnonzero(samples.values[:, k] < 0)):
                raise InputError(
                    f"{name!r} is {samples.values[rows[0], k]:g} at {samples.describe_location(rows[0])}, and "
                    f"{constraint.text!r} needs grades of 0 or more. Read it with negatives=."
                )

    def _parts(self, constraint: Constraint) -> list[tuple[int, float]]:
        return [(self.variables.index(name), factor) for name, factor in constraint.parts.items()]

    def _total(self, constraint: Constraint, grades: np.ndarray) -> np.ndarray:
        return np.sum([factor * grades[:, k] for k, factor in self._parts(constraint)], axis=0)

    def _whole(self, constraint: Constraint, grades: np.ndarray) -> np.ndarray:
        if isinstance(constraint.whole, str):
            return grades[:, self.variables.index(constraint.whole)]
        return np.full_like(grades[:, 0], constraint.whole)
