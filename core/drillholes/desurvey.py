"""Minimum-curvature desurvey: a circular arc joins each survey station to the next."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

_TINY = 1e-300  # keeps the zero normal of a straight arc from being divided by zero


class Stations(NamedTuple):
    """n survey stations of holes that are numbered from 0, sorted by hole and then by depth."""

    holes: np.ndarray  # (n,)
    depths: np.ndarray  # (n,)
    directions: np.ndarray  # (n, 3), unit vectors

    def take(self, rows: np.ndarray) -> "Stations":
        """A copy of the stations at `rows`."""
        return Stations(*(column[rows] for column in self))

    def followed_by(self, other: "Stations") -> "Stations":
        """These stations and then the others, with no sorting."""
        return Stations(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))

    @property
    def is_first(self) -> np.ndarray:
        """(n,): whether a station is the first of its hole."""
        return np.diff(self.holes, prepend=-1) != 0

    @property
    def has_next(self) -> np.ndarray:
        """(n,): whether the next station is in the same hole."""
        return np.diff(self.holes, append=-1) == 0

    @property
    def next_directions(self) -> np.ndarray:
        """(n, 3): the direction at the next station. The last station of a hole repeats its own."""
        return self.directions[np.arange(len(self.holes)) + self.has_next]

    @property
    def doglegs(self) -> np.ndarray:
        """(n,): the angle in radians from each station's direction u to the next one's v.

        It is 2 atan(|v - u| / |v + u|), which unlike acos(u . v) stays accurate for small angles.
        """
        u, v = self.directions, self.next_directions
        return 2 * np.arctan2(np.linalg.norm(v - u, axis=1), np.linalg.norm(v + u, axis=1))


def hole_depth_keys(holes: np.ndarray, depths: np.ndarray) -> np.ndarray:
    """Keys that sort by hole number and then by depth: NumPy orders complex numbers by real, then imaginary part."""
    keys = np.empty(len(depths), dtype=complex)
    keys.real = holes
    keys.imag = depths
    return keys


def desurvey(stations: Stations) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    """A function of holes and depths that gives the (m, 3) offsets from the collars, by minimum curvature.

    An arc starts in the direction t and bends towards the unit normal n. If it has bent by the angle 2h after the
    length s, its chord so far is s (sin h / h) (t cos h + n sin h). A hole is straight before its first station and
    after its last.
    """
    arcs = _with_collar_stations(stations)  # an arc starts at each station
    arc_lengths = np.where(arcs.has_next, np.diff(arcs.depths, append=0), np.inf)
    doglegs = arcs.doglegs
    half_curvatures = doglegs / arc_lengths / 2
    normals = arcs.next_directions - np.cos(doglegs)[:, None] * arcs.directions
    normals /= np.maximum(np.linalg.norm(normals, axis=1), _TINY)[:, None]

    def chords(arc: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        half_angles = half_curvatures[arc] * lengths
        chord_lengths = lengths * np.sinc(half_angles / np.pi)
        # einsum and take scale and gather rows of three faster than broadcasting and indexing do.
        vectors = np.einsum("n,nj->nj", chord_lengths * np.cos(half_angles), arcs.directions.take(arc, axis=0))
        vectors += np.einsum("n,nj->nj", chord_lengths * np.sin(half_angles), normals.take(arc, axis=0))
        return vectors

    whole_chords = chords(np.arange(len(arc_lengths)), np.where(arcs.has_next, arc_lengths, 0))
    arc_starts = pd.DataFrame(whole_chords).groupby(arcs.holes).cumsum().to_numpy() - whole_chords
    arc_starts = np.ascontiguousarray(arc_starts)
    arc_keys = hole_depth_keys(arcs.holes, arcs.depths)

    def locate(holes: np.ndarray, depths: np.ndarray) -> np.ndarray:
        arc = np.searchsorted(arc_keys, hole_depth_keys(holes, depths), side="right") - 1
        return arc_starts.take(arc, axis=0) + chords(arc, depths - arcs.depths[arc])

    return locate


def _with_collar_stations(stations: Stations) -> Stations:
    """The stations, with a hole's first one repeated at depth 0 if it lies below the collar."""
    below_collar = np.flatnonzero(stations.is_first & (stations.depths > 0))
    extended = stations.take(np.sort(np.append(np.arange(len(stations.holes)), below_collar)))
    extended.depths[extended.is_first] = 0
    return extended
