"""Pairs of locations at lags along a model's axes, for the variograms of the checks."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from orevista.core.geometry.angles import azimuth_and_dip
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
        return f"at a lag of {rounded:g} along {self.direction}"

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


def lag_vectors(sample_xyz: np.ndarray, model: Model, count: int) -> dict[str, np.ndarray]:
    """Lags (count, 3) along each of the model's axes. They grow geometrically, up to a third of the extent."""
    if len(sample_xyz) <= MIN_PAIRS:
        return {}
    sample_axes, extents = principal_axes(sample_xyz)
    spacing = nearest_sample_distance(sample_xyz)
    vectors = {}
    for axis in sampled_main_axes(model, sample_axes):
        downward = axis if axis[2] <= 1e-9 else -axis
        azimuth, dip = np.round(azimuth_and_dip(downward)) + 0.0  # adding 0.0 clears a negative zero
        extent = min(np.ptp(sample_xyz @ axis), extents.max())
        vectors[f"{azimuth:.0f}/{dip:.0f}"] = np.geomspace(spacing, max(extent / 3, spacing), count)[:, None] * axis
    return vectors


def paired_lags(xyz: np.ndarray, vectors: dict[str, np.ndarray]) -> Iterator[Lag]:
    """Each of a random subset of the locations is paired with the one nearest to a lag away."""
    tree = cKDTree(xyz)
    tails = np.argsort(uniforms(stream_key(0, "anchors"), np.arange(len(xyz))))[:MAX_PAIRS]
    for direction, lags in vectors.items():
        for lag in lags:
            tolerance = _LAG_TOLERANCE * np.linalg.norm(lag)
            misses, heads = tree.query(xyz[tails] + lag, distance_upper_bound=tolerance)
            paired = misses < tolerance
            if paired.sum() >= MIN_PAIRS:
                mean_distance = float(np.linalg.norm(xyz[heads[paired]] - xyz[tails[paired]], axis=1).mean())
                yield Lag(direction, mean_distance, tails[paired], heads[paired])
