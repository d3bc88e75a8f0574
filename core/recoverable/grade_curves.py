"""The grades of a panel's SMUs as curves, whose integrals are the tonnes and the metal.

One standard Gaussian u ranks a panel's SMUs as selection will. The expected grade of each variable is then a curve
in u: E φ(centre + slope u + W), in the terms of `smu_distribution`. With g and G the Gaussian density and
distribution function, the SMUs above u = a are a fraction 1 - G(a) of the panel, and hold ∫_a curve(u) g(u) du.
For the main variable under perfect selection, these are Eqs. 7 and 8 of the Cerro Corona paper.

A curve is tabulated at nodes, and taken as linear between them and constant beyond them.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from orevista.core.recoverable.change_of_support import ChangeOfSupport
from orevista.core.recoverable.linear_value import LinearValue
from orevista.core.recoverable.smu_distribution import CENTRE, ESTIMATE, RESIDUAL_VARIANCE, SLOPE

_MAX_U = 6.0  # one SMU in a billion lies beyond
_INTERVALS = 160
_NODES = np.linspace(-_MAX_U, _MAX_U, _INTERVALS + 1)
_STEP = _NODES[1] - _NODES[0]
_FITTING_ITERATIONS = 5  # of iterative proportional fitting, which starts close to its answer
_TINY = 1e-300  # keeps the divisor of a constant curve above zero


def _gaussian_density(u: np.ndarray) -> np.ndarray:
    return np.exp(-(u**2) / 2) / np.sqrt(2 * np.pi)


def _expected_excess(u: np.ndarray) -> np.ndarray:
    """E max(U - u, 0) for a standard Gaussian U, which is also the integral of 1 - G from u upwards."""
    return _gaussian_density(u) - u * ndtr(-u)


_TAIL_INTEGRALS = -np.diff(_expected_excess(_NODES))  # of 1 - G, over each interval
_NODE_WEIGHTS = -np.diff(np.concatenate([[1], _TAIL_INTEGRALS / _STEP, [0]]))  # a curve's mean is curve @ these


@dataclass(frozen=True)
class GradeCurves:
    """The expected grades of some panels' SMUs, at the nodes of u."""

    grades: np.ndarray  # (panels, K, nodes)
    selection_grades: np.ndarray  # (panels, nodes), increasing: the main grade as selection sees it

    @classmethod
    def from_distributions(cls, support: ChangeOfSupport, distributions: np.ndarray) -> "GradeCurves":
        """Tabulate the curves of distributions (panels, 4, K)."""
        scores = distributions[:, CENTRE, :, None] + distributions[:, SLOPE, :, None] * _NODES
        grades = np.empty((len(distributions), len(support.variables), len(_NODES)))
        for k, phi in enumerate(support.anamorphoses):
            grades[:, k] = phi.convolved(distributions[:, RESIDUAL_VARIANCE, k, None], scores[:, k])

        estimates = distributions[:, ESTIMATE]
        min_grades = np.array([phi.grades[0] for phi in support.anamorphoses])
        _restore_means(grades, estimates, min_grades)
        if support.value:
            _reconcile_with_value(grades, estimates, min_grades, support.value)

        r_rho_v = support.selection_correlations[0]
        if support.s == r_rho_v:
            return cls(grades, grades[:, 0])
        # Under the information effect, selection is on φ_s of the future estimate's Gaussian value.
        main = support.anamorphoses[0]
        return cls(grades, main.convolved(np.array(1 - support.s**2), scores[:, 0] * support.s / r_rho_v))

    def gaussian_cutoffs(self, cutoffs: np.ndarray) -> np.ndarray:
        """The u (panels, cut-offs) from which SMUs are ore, or ∓∞ where all or none are."""
        increasing = np.maximum.accumulate(self.selection_grades, axis=1)
        nodes_below = np.column_stack([np.count_nonzero(increasing < cutoff, axis=1) for cutoff in cutoffs])
        low = np.take_along_axis(increasing, np.clip(nodes_below - 1, 0, _INTERVALS), axis=1)
        high = np.take_along_axis(increasing, np.clip(nodes_below, 0, _INTERVALS), axis=1)
        u = _NODES[nodes_below - 1] + _STEP * (cutoffs - low) / np.where(high > low, high - low, 1)
        u[nodes_below == 0] = -np.inf
        u[nodes_below == len(_NODES)] = np.inf
        return u

    def contents_above(self, u: np.ndarray) -> np.ndarray:
        """The exact integrals (panels, K, n) of curve × g above n values of u, which are by panel or for all.

        By parts, each is curve(u) (1 - G(u)) plus the integral of curve' × (1 - G) from u upwards.
        """
        u = np.broadcast_to(u, (len(self.grades), u.shape[-1]))[:, None]
        clipped_u = np.clip(u, -_MAX_U, _MAX_U)
        slopes = np.diff(self.grades, axis=2) / _STEP
        integrals_from_nodes = np.cumsum((slopes * _TAIL_INTEGRALS)[..., ::-1], axis=2)[..., ::-1]

        node = np.minimum((clipped_u + _MAX_U) // _STEP, _INTERVALS - 1).astype(np.int64)  # the one just below u
        slope = np.take_along_axis(slopes, node, axis=2)
        grade_at_u = np.take_along_axis(self.grades, node, axis=2) + slope * (clipped_u - _NODES[node])
        from_node = np.take_along_axis(integrals_from_nodes, node, axis=2)
        from_node_to_u = slope * (_expected_excess(_NODES[node]) - _expected_excess(clipped_u))
        return grade_at_u * ndtr(-u) + from_node - from_node_to_u

    def grade_classes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Split the SMUs into a narrow class around each node.

        Returns the classes' selection grades (panels, nodes), fractions (nodes,) and contents (panels, K, nodes).
        """
        edges = np.concatenate([[-np.inf], (_NODES[1:] + _NODES[:-1]) / 2, [np.inf]])
        fractions = np.diff(ndtr(edges))
        contents = -np.diff(self.contents_above(edges), axis=2)
        return self.selection_grades, fractions, contents


def _restore_means(grades: np.ndarray, estimates: np.ndarray, min_grades: np.ndarray) -> None:
    """Rescale curves in place so that their means are the estimates, which tabulation leaves a little out.

    Stretching them from the lowest grade takes none below it.
    """
    floors = np.minimum(min_grades, estimates)[..., None]
    grades -= floors
    np.maximum(grades, _TINY, out=grades)
    grades /= (grades @ _NODE_WEIGHTS)[..., None]
    grades *= estimates[..., None] - floors
    grades += floors


def _reconcile_with_value(
    grades: np.ndarray, estimates: np.ndarray, min_grades: np.ndarray, value: LinearValue
) -> None:
    """Adjust curves in place so that the main variable's is exactly the linear value of the others.

    Each variable has its own anamorphosis, so the curves do not quite add up. Iterative proportional fitting brings
    the others close to the main curve and keeps their means, and the main curve is then made their sum.
    """
    others = grades[:, 1:]
    signs = np.sign(value.factors)[:, None]
    for _ in range(_FITTING_ITERATIONS):
        above_minimum = others - min_grades[1:, None]
        adjustable_value = np.maximum(np.abs(value.factors) @ above_minimum, _TINY)
        relative_discrepancy = (grades[:, 0] - value.evaluate(others)) / adjustable_value
        others += above_minimum * np.maximum(signs * relative_discrepancy[:, None], -1)
        _restore_means(others, estimates[:, 1:], min_grades[1:])
    grades[:, 0] = value.evaluate(others)
