"""Minimum-curvature desurvey: a circular arc joins each survey station to the next."""

from typing import NamedTuple

import numpy as np


class Stations(NamedTuple):
    """One hole's survey, in order of depth."""

    depths: np.ndarray  # (n,)
    directions: np.ndarray  # (n, 3), unit vectors

    @property
    def doglegs(self) -> np.ndarray:
        """The angle from each station to the next, in radians."""
        before, after = self.directions[:-1], self.directions[1:]
        return 2 * np.arctan2(np.linalg.norm(after - before, axis=1), np.linalg.norm(after + before, axis=1))


VERTICAL = Stations(np.zeros(1), np.array([[0.0, 0.0, -1.0]]))


def desurvey(stations: Stations, depths: np.ndarray) -> np.ndarray:
    """Where each depth is, from the collar. The hole is straight before its first station and after its last."""
    tops = np.append(0.0, stations.depths)
    spans = np.append(np.diff(tops), np.inf)
    before = np.vstack([stations.directions[0], stations.directions])
    after = np.vstack([stations.directions, stations.directions[-1]])
    doglegs = np.concatenate([[0.0], stations.doglegs, [0.0]])
    arcs = _along_arcs(before[:-1], after[:-1], doglegs[:-1], spans[:-1], np.ones(len(tops) - 1))
    starts = np.vstack([np.zeros(3), np.cumsum(arcs, axis=0)])
    arc = np.searchsorted(tops, depths, side="right") - 1
    lengths = depths - tops[arc]
    return starts[arc] + _along_arcs(before[arc], after[arc], doglegs[arc], lengths, lengths / spans[arc])


def _along_arcs(
    before: np.ndarray, after: np.ndarray, doglegs: np.ndarray, lengths: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """The chords of the first `shares` of arcs. A chord points where its arc does at half way."""

    def sinc(angle: np.ndarray) -> np.ndarray:
        return np.sinc(angle / np.pi)[:, None]

    half = shares / 2
    blend = (1 - half)[:, None] * sinc((1 - half) * doglegs) * before + half[:, None] * sinc(half * doglegs) * after
    return lengths[:, None] * sinc(half * doglegs) * blend / sinc(doglegs)
