"""The moving neighbourhood: which samples inform a block."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.geometry.angles import axes_from_angles
from orevista.core.geometry.lattice import Lattice
from orevista.core.geometry.neighbour_search import (
    ANY_VARIABLE,
    NO_EXCLUSION,
    UNLIMITED,
    SearchIndex,
    SearchRule,
    add_nearest,
    build_index,
)
from orevista.core.runtime.compiled import inlined, kernel
from orevista.core.variography.model import Model

_MOST_ELONGATED = 20.0
_MARK_BITS = 62


@dataclass(frozen=True)
class Search:
    """The user's limits on a neighbourhood."""

    max_samples: int = 24
    radius: tuple[float, ...] | None = None  # major, semi-major, minor
    angles: tuple[float, ...] | None = None  # of the radii and octants; by default the model's main axes
    max_per_octant: int | None = None
    max_per_hole: int | None = None

    def scaling(self, model: Model) -> np.ndarray:
        """The matrix that takes a lag to a vector whose length is the search's idea of distance.

        With a radius, that length is 1 on the ellipsoid. Without, the shape is the model's average.
        """
        axes = model.main_axes if self.angles is None else axes_from_angles(self.angles)
        if self.radius is not None:
            return axes / np.minimum(self.radius, 1e12)[:, None]
        metric, totals = np.zeros((3, 3)), model.sills.sum(axis=0).diagonal()
        for structure in model.ranged:
            own = structure.scaling.T @ structure.scaling
            metric += (np.atleast_2d(structure.sill).diagonal() / totals).sum() * own / (own.trace() or 1)
        values = np.linalg.eigvalsh(metric)
        if not values[-1]:
            return np.eye(3)
        # Rounded, so that the last bits of a fitted sill do not decide between samples equally near.
        metric = np.round(metric / values[-1] + np.eye(3) / _MOST_ELONGATED**2, 4)
        return np.linalg.cholesky(axes @ metric @ axes.T).T @ axes  # so that octants follow the axes


class Neighbourhood(NamedTuple):
    """A search that is ready to run."""

    search_index: SearchIndex
    scaling: np.ndarray  # (3, 3): from the lattice's coordinates to the index's
    rule: SearchRule
    max_samples: int
    scarce_variables: np.ndarray  # the marks of the variables that some samples lack
    reserved: int  # places kept for each of them
    reserved_radius: float


def build_neighbourhood(samples: Samples, model: Model, lattice: Lattice, search: Search) -> Neighbourhood:
    """For samples in the lattice's coordinates."""
    scaling = search.scaling(model)
    bits = 1 << np.arange(len(samples.variables)) % _MARK_BITS
    marks = np.bitwise_or.reduce(samples.measured * bits, axis=1)
    radius = np.inf if search.radius is None else 1.0
    rule = SearchRule(
        radius,
        ANY_VARIABLE,
        UNLIMITED,
        search.max_per_octant or UNLIMITED,
        search.max_per_hole or UNLIMITED,
        NO_EXCLUSION,
        NO_EXCLUSION,
    )
    ranges = [np.linalg.norm(scaling @ (s.axes.T * np.minimum(s.ranges, 1e12)), 2) for s in model.ranged]
    scaling = scaling @ lattice.axes.T
    return Neighbourhood(
        build_index(samples.xyz @ scaling.T, marks, samples.holes),
        scaling,
        rule,
        min(search.max_samples, len(samples)),
        bits[~samples.measured.all(axis=0)],
        max(search.max_samples // (len(bits) + 1), 1),
        float(min(radius, max(ranges, default=0.0))),
    )


@kernel
def find_samples(finder: Neighbourhood, centre: np.ndarray, rule: SearchRule) -> np.ndarray:
    """The rows of a place's samples: a few of each scarce variable that are within range, and then the nearest.

    The rule is the finder's own, or that `excluding` some samples.
    """
    found, count = np.empty(finder.max_samples, dtype=np.int64), np.int64(0)
    centre = finder.scaling @ centre
    for mark in finder.scarce_variables:
        wanted = finder.reserved
        for n in range(count):
            wanted -= finder.search_index.variable_masks[found[n]] & mark != 0
        if wanted > 0:
            scarce_only = SearchRule(
                finder.reserved_radius,
                mark,
                rule.before,
                rule.max_per_octant,
                rule.max_per_hole,
                rule.excluded_point,
                rule.excluded_hole,
            )
            count = add_nearest(finder.search_index, centre, scarce_only, found[: count + wanted], count)
    return found[: add_nearest(finder.search_index, centre, rule, found, count)]


@inlined
def excluding(rule: SearchRule, point: int, hole: int) -> SearchRule:
    """Either may be `NO_EXCLUSION`."""
    return SearchRule(rule.radius, rule.variable_mask, rule.before, rule.max_per_octant, rule.max_per_hole, point, hole)
