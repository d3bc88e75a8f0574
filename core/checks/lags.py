"""Pairs of locations at lags along a model's axes, for the variograms of the checks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.data.samples import Samples
from orevista.core.geometry.angles import azimuth_and_dip
from orevista.core.geometry.local_axes import unfold
from orevista.core.geometry.spacing import nearest_sample_distance, principal_axes
from orevista.core.runtime.random import stream_key, uniforms
from orevista.core.variography.experimental import sampled_main_axes
from orevista.core.variography.model import Model

# At each lag.
MIN_PAIRS = 30
MAX_PAIRS = 5000

_LAG_TOLERANCE = 0.4  # how far a sample may be from the tip of the lag vector, as a share of the lag


@dataclass(frozen=True)
class Lag:
    """The pairs of samples, or of blocks, at one lag."""

    direction: str
    distance: float
    tails: np.ndarray  # the index of each pair's first location
    heads: np.ndarray  # and of its second

    def __str__(self) -> str:
        rounded = float(f"{self.distance:.3g}")
        return f"at a lag of {rounded:g} along azimuth/dip {self.direction}"

    def vectors(self, xyz: np.ndarray, frames: np.ndarray | None) -> np.ndarray:
        """The lag of each pair, as the model sees it."""
        lags = xyz[self.heads] - xyz[self.tails]
        return lags if frames is None else unfold(lags, frames[self.tails], frames[self.heads])

    def variogram_matrices(self, values: np.ndarray) -> np.ndarray:
        """The direct and cross variograms (K, K, R) of R realizations (locations, K, R), with NaN where missing.

        A variogram with too few pairs is NaN.
        """
        increments = values[self.heads] - values[self.tails]
        present = np.isfinite(increments[..., 0]).astype(float)
        pair_counts = present.T @ present
        pair_counts[pair_counts < MIN_PAIRS] = np.nan
        increments = np.nan_to_num(increments).transpose(2, 1, 0)  # (R, K, pairs)
        return (increments @ increments.swapaxes(1, 2) / 2 / pair_counts).transpose(1, 2, 0)


def lag_vectors(samples: Samples, model: Model, count: int) -> dict[str, np.ndarray]:
    """Lags (count, 3) along each of the model's axes. They grow geometrically, up to a third of the extent."""
    if len(samples) <= MIN_PAIRS:
        return {}
    sample_xyz = samples.local_xyz if samples.frames is None else samples.local_xyz @ samples.frames[0].T
    sample_axes, extents = principal_axes(sample_xyz)
    spacing = nearest_sample_distance(sample_xyz)
    vectors = {}
    for axis in sampled_main_axes(model, sample_axes):
        downward = axis if axis[2] <= 1e-9 else -axis
        azimuth, dip = np.round(azimuth_and_dip(downward)) + 0.0  # adding 0.0 clears a negative zero
        extent = min(np.ptp(sample_xyz @ axis), extents.max())
        name = f"{azimuth:.0f}/{dip:.0f}" + ("" if samples.frames is None else " in the local axes")
        vectors[name] = np.geomspace(spacing, max(extent / 3, spacing), count)[:, None] * axis
    return vectors


def paired_lags(xyz: np.ndarray, frames: np.ndarray | None, vectors: dict[str, np.ndarray]) -> Iterator[Lag]:
    """Each of a random subset of the locations is paired with the one nearest to a lag away."""
    tree = cKDTree(xyz)
    tails = np.argsort(uniforms(stream_key(0, "anchors"), np.arange(len(xyz))))[:MAX_PAIRS]
    for direction, lags in vectors.items():
        last_distance = None
        for lag in lags:
            tolerance = _LAG_TOLERANCE * np.linalg.norm(lag)
            tips = xyz[tails] + (lag if frames is None else lag @ frames[tails])
            misses, heads = tree.query(tips, distance_upper_bound=tolerance)
            paired = misses < tolerance
            if paired.sum() >= MIN_PAIRS:
                mean_distance = float(np.linalg.norm(xyz[heads[paired]] - xyz[tails[paired]], axis=1).mean())
                if mean_distance != last_distance:  # on a regular pattern, two lags may find the same pairs
                    yield Lag(direction, mean_distance, tails[paired], heads[paired])
                last_distance = mean_distance
