"""The projection pursuit multivariate transform (Barnett, Manchuk and Deutsch, 2014).

Sphered normal scores are made Gaussian along whichever direction is least so, again and again, until
no direction is less Gaussian than chance makes one in as many Gaussian samples.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import ndtri

from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.progress import report_progress
from orevista.core.runtime.random import stream_key, uniforms
from orevista.core.safeguards.errors import warn

_END, _INTERVALS = 4.0, 64
_KNOTS = np.linspace(-_END, _END, _INTERVALS + 1)
_ORDER = 8  # of the Legendre polynomials in Friedman's (1987) index
_MOST_STEPS, _MOST_ROWS = 200, 5000
_SCOUTS, _CLIMBS, _YARDSTICKS = 60, 3, 8


@dataclass(frozen=True)
class ProjectionPursuit:
    """From K normal scores to K independent Gaussian values."""

    sphering: np.ndarray  # (K, K)
    directions: np.ndarray  # (steps, K), of length 1
    curves: np.ndarray  # (steps, knots): the projections that each step takes to `_KNOTS`

    @classmethod
    def fit(cls, scores: np.ndarray, weights: np.ndarray, sphering: np.ndarray) -> "ProjectionPursuit":
        """From complete rows of weighted normal scores, and a matrix that makes them uncorrelated."""
        current, count = scores @ sphering, scores.shape[1]
        some = np.argsort(uniforms(stream_key(0, "pursuit"), np.arange(len(scores))))[:_MOST_ROWS]
        shares = weights[some] / weights[some].sum()
        chance = min(
            _least_gaussian(_normals(f"chance {n}", current[some].shape), shares, n)[0] for n in range(_YARDSTICKS)
        )
        directions, curves = [], []
        for step in range(_MOST_STEPS):
            report_progress("Projection pursuit", step / _MOST_STEPS)
            index, direction = _least_gaussian(current[some], shares, step)
            if index <= chance / 2:
                break
            directions.append(direction)
            curves.append(_curve(current @ direction, weights))
            current = _stepped(current, direction, curves[-1])
        if index > 3 * chance:
            warn(
                f"After {_MOST_STEPS} steps of PPMT the factors are still {index / chance:.0f} times as far from "
                "Gaussian as chance explains. Look for mixed populations, and give them domains."
            )
        return cls(sphering, np.reshape(directions, (-1, count)), np.reshape(curves, (-1, len(_KNOTS))))

    def forward(self, scores: np.ndarray) -> np.ndarray:
        """The variables are along the last axis."""
        values = scores @ self.sphering
        for direction, curve in zip(self.directions, self.curves, strict=True):
            values = _stepped(values, direction, curve)
        return values

    def back(self, values: np.ndarray) -> np.ndarray:
        """Of (batches, K, n), which is overwritten."""
        kind = values.dtype
        _step_back(self.directions.astype(kind), (self.curves - _KNOTS).astype(kind), values)
        return np.linalg.inv(self.sphering).T.astype(kind) @ values


def _normals(purpose: str, shape: tuple[int, ...]) -> np.ndarray:
    return ndtri(np.maximum(uniforms(stream_key(0, purpose), np.arange(math.prod(shape))), 1e-16)).reshape(shape)


def _least_gaussian(values: np.ndarray, shares: np.ndarray, step: int) -> tuple[float, np.ndarray]:
    """The highest index, and its direction."""

    def descent(direction: np.ndarray) -> tuple[float, np.ndarray]:
        length = np.linalg.norm(direction)
        unit = direction / length
        index, slope = _index(values, shares, unit)
        return -np.log(index), -(slope - (slope @ unit) * unit) / (length * index)

    count = values.shape[1]
    starts = sorted([*np.eye(count), *_normals(f"scouts {step}", (_SCOUTS, count))], key=lambda d: descent(d)[0])
    climbs = [minimize(descent, start / np.linalg.norm(start), jac=True, tol=1e-3) for start in starts[:_CLIMBS]]
    best = next(climb for climb in climbs if climb.fun <= min(other.fun for other in climbs) + 1e-3)
    direction = np.round(best.x / np.linalg.norm(best.x), 2)  # so that rounding errors do not grow from step to step
    return math.exp(-best.fun), direction / np.linalg.norm(direction)


def _curve(projections: np.ndarray, weights: np.ndarray) -> np.ndarray:
    order = np.argsort(projections)
    scores = ndtri((np.cumsum(weights[order]) - weights[order] / 2) / weights.sum())
    curve = _KNOTS + np.interp(_KNOTS, scores, projections[order] - scores)
    return np.round(
        np.maximum.accumulate(curve - 1e-3 * _KNOTS) + 1e-3 * _KNOTS, 6
    )  # rising, so that it has an inverse


def _stepped(values: np.ndarray, direction: np.ndarray, curve: np.ndarray) -> np.ndarray:
    return values + np.interp(values @ direction, curve, _KNOTS - curve)[..., None] * direction


@kernel
def _index(values: np.ndarray, shares: np.ndarray, direction: np.ndarray) -> tuple[float, np.ndarray]:
    """How far 2Φ(projection) - 1 is from uniform, and the gradient of that."""
    projections = values @ direction
    uniform = np.array([math.erf(projection / math.sqrt(2)) for projection in projections])
    before, polynomial, slope = np.ones(len(values)), uniform.copy(), np.ones(len(values))
    index, pull = 1e-12, np.zeros(len(values))
    for order in range(1, _ORDER + 1):
        mean = polynomial @ shares
        index += (order + 0.5) * mean**2
        for n in range(len(values)):
            pull[n] += (2 * order + 1) * mean * slope[n]
            slope[n] = uniform[n] * slope[n] + (order + 1) * polynomial[n]
            after = ((2 * order + 1) * uniform[n] * polynomial[n] - order * before[n]) / (order + 1)
            before[n], polynomial[n] = polynomial[n], after
    for n in range(len(values)):
        pull[n] *= shares[n] * math.sqrt(2 / math.pi) * math.exp(-(projections[n] ** 2) / 2)
    return index, pull @ values


@kernel
def _step_back(directions: np.ndarray, shifts: np.ndarray, values: np.ndarray) -> None:
    kind, length = values.dtype.type, 1024  # of a run that stays in the nearest cache
    moves = np.empty(length, dtype=values.dtype)
    for batch in range(len(values)):
        for start in range(0, values.shape[2], length):
            count = min(length, values.shape[2] - start)
            for step in range(len(directions) - 1, -1, -1):
                moves[:] = 0
                for k in range(values.shape[1]):
                    part, run = directions[step, k], values[batch, k, start:]
                    for n in range(count):
                        moves[n] += part * run[n]
                shift = shifts[step]
                for n in range(count):
                    position = min(
                        max((moves[n] + kind(_END)) * kind(_INTERVALS / 2 / _END), kind(0)), kind(_INTERVALS)
                    )
                    knot = min(np.uint32(position), np.uint32(_INTERVALS - 1))
                    moves[n] = shift[knot] + (position - kind(knot)) * (shift[knot + np.uint32(1)] - shift[knot])
                for k in range(values.shape[1]):
                    part, run = directions[step, k], values[batch, k, start:]
                    for n in range(count):
                        run[n] += part * moves[n]
