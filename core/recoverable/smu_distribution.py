"""The law of the SMUs in a panel, given the panel's estimates.

One standard Gaussian u orders a panel's SMUs as selection will. The expected grade of each variable is
then a curve in u: E φ(centre + slope u + W), for an independent W. Tonnes and metal are its integrals.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from orevista.core.kriging.estimator import Estimates
from orevista.core.recoverable.change_of_support import ChangeOfSupport
from orevista.core.recoverable.linear_value import LinearValue
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.transforms.anamorphosis import solve_series

ESTIMATE, CENTRE, SLOPE, BLUR = range(4)
"""A law is (4, K). The blur is the variance of W."""

_END, _INTERVALS = 6.0, 160
_NODES = np.linspace(-_END, _END, _INTERVALS + 1)
_STEP = _NODES[1] - _NODES[0]
_MOST_RHO, _SWEEPS = 0.999, 5
_POOR_SLOPE, _MANY = 0.7, 0.1  # of the panels


def _density(u: np.ndarray) -> np.ndarray:
    return np.exp(-(u**2) / 2) / np.sqrt(2 * np.pi)


def _ramp(u: np.ndarray) -> np.ndarray:
    """E max(U - u, 0)."""
    return _density(u) - u * ndtr(-u)


# The weight of each node in the mean of a curve that is straight between them, and level beyond them.
_WEIGHTS = -np.diff(np.concatenate([[1], -np.diff(_ramp(_NODES)) / _STEP, [0]]))


def global_distribution(support: ChangeOfSupport) -> np.ndarray:
    """(1, 4, K): that of a panel of which nothing is known."""
    means, slopes = (
        np.array([each.mean for each in support.anamorphoses]),
        np.clip(support.links, -support.r, support.r),
    )
    if support.value:
        means[0] = support.value.of(means[None, 1:])[0]
    return _laws(support, means[None], np.zeros((1, len(means))), slopes[None])


def panel_distributions(support: ChangeOfSupport, estimates: Estimates, informed: bool) -> np.ndarray:
    """(panels, 4, K). `informed` says that selection is on blast holes."""
    main, count, selected = support.anamorphoses[0], len(estimates.values), support.links[0]
    # Only what an estimate explains of the truth counts, which for ordinary kriging is less than its variance.
    gains = np.maximum(estimates.slopes, 0) * support.scales
    covariances = estimates.covariances * gains[:, None] * gains[..., None]
    known = np.column_stack([a.support_coefficient(covariances[:, k, k]) for k, a in enumerate(support.anamorphoses)])
    if poor := np.count_nonzero(estimates.slopes[:, 0] < _POOR_SLOPE):
        warn(
            f"The slope of regression is under {_POOR_SLOPE} in {counted(poor, 'panel')}, whose estimates vary "
            'more than their true grades will. Take kriging="local_mean", or more samples.'
        )
    if informed and (beyond := np.count_nonzero(known[:, 0] >= selected)):
        fault = (
            f"In {beyond:,} of {counted(count, 'panel')} S, up to {known[:, 0].max():.3f}, reaches "
            f"r ρ_v = {selected:.3f}: "
            "the blast holes would know less than the drill holes do."
        )
        if beyond > _MANY * count:
            raise InputError(f"{fault} Give a closer pattern or a smaller error.")
        warn(f"{fault} Their SMUs were given next to no spread.")
    known = np.minimum(known, _MOST_RHO * np.append(selected, support.r[1:]))
    rest, slopes = np.sqrt(1 - (known[:, 0] / selected) ** 2), np.empty(known.shape)
    slopes[:, 0] = selected * rest
    for k, other in list(enumerate(support.anamorphoses))[1:]:
        of_panels = solve_series(main.coefficients * other.coefficients, covariances[:, 0, k])
        most = np.sqrt(support.r[k] ** 2 - known[:, k] ** 2)
        correlations = (support.links[k] - of_panels / selected) / rest / most
        _check_correlations(support.variables, k, correlations)
        slopes[:, k] = most * np.clip(correlations, -1, 1)
    return _laws(support, _clipped(support, estimates.values), known, slopes)


def _laws(support: ChangeOfSupport, estimates: np.ndarray, known: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    centres = [a.convolved_inverse(1 - known[:, k] ** 2, estimates[:, k]) for k, a in enumerate(support.anamorphoses)]
    return np.stack([estimates, np.column_stack(centres), slopes, 1 - known**2 - slopes**2], axis=1)


def _check_correlations(names: tuple[str, ...], k: int, correlations: np.ndarray) -> None:
    if beyond := np.count_nonzero(np.abs(correlations) > 1.01):
        fault = (
            f"The correlation of {names[k]!r} with {names[0]!r} among a panel's SMUs comes out beyond ±1 in "
            f"{counted(beyond, 'panel')}, up to {np.abs(correlations).max():.2f}"
        )
        if np.median(np.abs(correlations)) > 1.5:
            raise InputError(f"{fault}, which admits no model. Lower their cross sills, or condition them apart.")
        warn(f"{fault}, and was held at that limit. Their cross sills ask for more than their histograms allow.")


def _clipped(support: ChangeOfSupport, estimates: np.ndarray) -> np.ndarray:
    clipped = np.clip(estimates, *np.transpose([each.grades[[0, -1]] for each in support.anamorphoses]))
    for k, name in list(enumerate(support.variables))[bool(support.value) :]:
        if count := np.count_nonzero(clipped[:, k] != estimates[:, k]):
            low, high = support.anamorphoses[k].grades[[0, -1]]
            warn(f"Clipped {name!r} to its samples' range, {low:g} to {high:g}, in {counted(count, 'panel')}.")
    if support.value:
        clipped[:, 0] = support.value.of(clipped[:, 1:])
    return clipped


@dataclass(frozen=True)
class GradeCurves:
    """Of some panels, at `_NODES`."""

    grades: np.ndarray  # (panels, K, nodes)
    selected_on: np.ndarray  # (panels, nodes), rising

    @classmethod
    def of(cls, support: ChangeOfSupport, laws: np.ndarray) -> "GradeCurves":
        grades, main = np.empty((len(laws), len(support.r), len(_NODES))), support.anamorphoses[0]
        places = laws[:, CENTRE, :, None] + laws[:, SLOPE, :, None] * _NODES
        for k, anamorphosis in enumerate(support.anamorphoses):
            grades[:, k] = anamorphosis.convolved(laws[:, BLUR, k, None], places[:, k])
        lowest = np.array([each.grades[0] for each in support.anamorphoses])
        _restore_means(grades, laws[:, ESTIMATE], lowest)
        if support.value:
            _agree(grades, laws[:, ESTIMATE], lowest, support.value)
        if support.s == support.links[0]:
            return cls(grades, grades[:, 0])
        return cls(grades, main.convolved(np.array(1 - support.s**2), places[:, 0] * support.s / support.links[0]))

    def limits(self, cutoffs: np.ndarray) -> np.ndarray:
        """(panels, cut-offs): the u from which SMUs are ore."""
        rising = np.maximum.accumulate(self.selected_on, axis=1)
        below = np.column_stack([np.count_nonzero(rising < cutoff, axis=1) for cutoff in cutoffs])
        low, high = (np.take_along_axis(rising, np.clip(below - back, 0, _INTERVALS), axis=1) for back in (1, 0))
        limits = _NODES[below - 1] + _STEP * (cutoffs - low) / np.where(high > low, high - low, 1)
        return np.where(below == 0, -np.inf, np.where(below > _INTERVALS, np.inf, limits))

    def contents(self, limits: np.ndarray) -> np.ndarray:
        """(panels, K, limits): the exact integrals of the curves above limits, which are by panel or for all."""
        limits = np.broadcast_to(limits, (len(self.grades), limits.shape[-1]))[:, None]
        within, slopes = np.clip(limits, -_END, _END), np.diff(self.grades, axis=2) / _STEP
        # By parts: the curve at the limit times the tonnes, and each later slope times the tonnes over its stretch.
        later = np.cumsum((slopes * -np.diff(_ramp(_NODES)))[..., ::-1], axis=2)[..., ::-1]
        node = np.minimum((within + _END) // _STEP, _INTERVALS - 1).astype(np.int64)
        start, slope, rest = (np.take_along_axis(part, node, axis=2) for part in (self.grades, slopes, later))
        at_limit = start + slope * (within - _NODES[node])
        return at_limit * ndtr(-limits) + rest - slope * (_ramp(_NODES[node]) - _ramp(within))

    def classes(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Narrow classes of SMUs: what they are selected on (panels, n), their shares (n,), and their contents."""
        edges = np.concatenate([[-np.inf], (_NODES[1:] + _NODES[:-1]) / 2, [np.inf]])
        return self.selected_on, np.diff(ndtr(edges)), -np.diff(self.contents(edges), axis=2)


def _restore_means(grades: np.ndarray, estimates: np.ndarray, lowest: np.ndarray) -> None:
    """Tables leave each mean a little out. Stretching from the lowest grade mends that, and makes none lower."""
    floors = np.minimum(lowest, estimates)[..., None]
    grades -= floors
    np.maximum(grades, 1e-300, out=grades)
    grades /= (grades @ _WEIGHTS)[..., None]
    grades *= estimates[..., None] - floors
    grades += floors


def _agree(grades: np.ndarray, estimates: np.ndarray, lowest: np.ndarray, value: LinearValue) -> None:
    """Each variable has its own anamorphosis, so their curves do not quite add up to the value's.

    Iterative proportional fitting brings them to it, keeping their means, and then the value is their sum.
    """
    others, signs = grades[:, 1:], np.sign(value.factors)[:, None]
    for _ in range(_SWEEPS):
        room = others - lowest[1:, None]
        total = np.maximum(np.abs(value.factors) @ room, 1e-300)
        others += room * np.maximum(signs * ((grades[:, 0] - value.of(others)) / total)[:, None], -1)
        _restore_means(others, estimates[:, 1:], lowest[1:])
    grades[:, 0] = value.of(others)
