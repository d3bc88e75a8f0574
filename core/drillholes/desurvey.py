"""Minimum-curvature desurvey: a circular arc joins each survey station to the next."""

from typing import NamedTuple

import numpy as np
import pandas as pd


class Stations(NamedTuple):
    """The surveys of holes that are numbered from 0, by hole and then by depth."""

    holes: np.ndarray  # (n,)
    depths: np.ndarray  # (n,)
    directions: np.ndarray  # (n, 3), unit vectors

    def take(self, rows: np.ndarray) -> "Stations":
        return Stations(*(column[rows] for column in self))

    @property
    def goes_on(self) -> np.ndarray:
        """(n,): whether the next station is of the same hole."""
        return np.diff(self.holes, append=-1) == 0

    @property
    def following(self) -> np.ndarray:
        """(n, 3): the next station's direction, or the last one's own."""
        return self.directions[np.arange(len(self.holes)) + self.goes_on]

    @property
    def doglegs(self) -> np.ndarray:
        """(n,): the angle from each station to the next, in radians."""
        before, after = self.directions, self.following
        return 2 * np.arctan2(np.linalg.norm(after - before, axis=1), np.linalg.norm(after + before, axis=1))


def along(holes: np.ndarray, depths: np.ndarray) -> np.ndarray:
    """Keys that sort by hole and then by depth, as complex numbers do."""
    keys = np.empty(len(depths), dtype=complex)
    keys.real, keys.imag = holes, depths
    return keys


def desurvey(stations: Stations, holes: np.ndarray, depths: np.ndarray) -> np.ndarray:
    """Where each depth is, from its collar. A hole is straight before its first station and after its last."""
    firsts = np.flatnonzero(np.diff(stations.holes, prepend=-1))
    arcs = stations.take(np.sort(np.append(np.arange(len(stations.holes)), firsts[stations.depths[firsts] > 0])))
    arcs.depths[np.diff(arcs.holes, prepend=-1) != 0] = 0
    spans, doglegs = np.where(arcs.goes_on, np.diff(arcs.depths, append=0), np.inf), arcs.doglegs
    # Each arc bends from its direction towards this unit vector.
    inward = arcs.following - np.cos(doglegs)[:, None] * arcs.directions
    inward /= np.maximum(np.linalg.norm(inward, axis=1), 1e-300)[:, None]

    def chords(arc: np.ndarray, lengths: np.ndarray) -> np.ndarray:
        half = (doglegs / spans / 2)[arc] * lengths
        chord = lengths * np.sinc(half / np.pi)
        return np.einsum("n,nj->nj", chord * np.cos(half), arcs.directions.take(arc, axis=0)) + np.einsum(
            "n,nj->nj", chord * np.sin(half), inward.take(arc, axis=0)
        )

    whole = chords(np.arange(len(spans)), np.where(arcs.goes_on, spans, 0))
    starts = pd.DataFrame(whole).groupby(arcs.holes).cumsum().to_numpy() - whole
    arc = np.searchsorted(along(arcs.holes, arcs.depths), along(holes, depths), side="right") - 1
    return starts.take(arc, axis=0) + chords(arc, depths - arcs.depths[arc])
