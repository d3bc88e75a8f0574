"""A histogram for each realization, by a spatial bootstrap (Solow, 1985; Khan and Deutsch, 2016).

The samples are simulated again, unconditionally but with the model's continuity, and declustered as the true ones were.
The realization takes their histogram for the deposit's. It is kept as a shift from the realization's scores to the
common ones. With factors it is the factors' histogram, since shifted variables would fall outside what PPMT was
fitted to.
"""

from dataclasses import dataclass, replace

import numpy as np

from orevista.core.geometry.lattice import POINT_LATTICE
from orevista.core.runtime.compiled import kernel
from orevista.core.simulation.gaussian.block_points import VaryingValues
from orevista.core.simulation.gaussian.conditioning import Conditioning
from orevista.core.simulation.gaussian.spectral_field import SpectralField, add_nugget, draw_at_locations
from orevista.core.simulation.settings import Settings
from orevista.core.transforms.normal_scores import NormalScores

_MAX_SCORE = 4.0
_STEPS = 64
_KNOTS = np.linspace(-_MAX_SCORE, _MAX_SCORE, _STEPS + 1)
_LINES = 250  # of turning bands, which is enough for a histogram


@dataclass(frozen=True)
class BootstrapHistograms:
    """The histogram of each variable in each realization."""

    shifts: np.ndarray  # (variables, realizations, knots), float32; constant beyond the knots

    @classmethod
    def draw(cls, conditioning: Conditioning, settings: Settings) -> "BootstrapHistograms":
        """Resample the conditioning samples, which are in the world's coordinates."""
        samples = conditioning.samples
        simulated = _simulate_samples(conditioning, settings)
        shifts = np.empty((len(samples.variables), settings.realizations, len(_KNOTS)), dtype=np.float32)
        for realization in range(settings.realizations):
            resampled = replace(samples, values=np.where(samples.measured, simulated[..., realization], np.nan))
            for k in range(len(shifts)):
                transform = NormalScores.fit(*resampled.sorted_values(k))
                shifts[k, realization] = np.interp(_KNOTS, transform.scores, transform.grades - transform.scores)
        return cls(shifts)

    def for_realizations(self, numbers: slice) -> "BootstrapHistograms":
        return BootstrapHistograms(self.shifts[:, numbers].copy())

    def rescore(self, conditioning: Conditioning) -> Conditioning:
        """The conditioning, with the scores that its samples have under each realization's histogram."""
        values = conditioning.sample_values(slice(0, self.shifts.shape[1]))
        for k, realization in np.ndindex(self.shifts.shape[:2]):
            shift = self.shifts[k, realization]
            values[:, k, realization] -= np.interp(values[:, k, realization], _KNOTS + shift, shift)
        return replace(conditioning, varying=VaryingValues.at(np.arange(len(values)), len(values), values))

    def to_common_scores(self, scores: np.ndarray) -> np.ndarray:
        """The inverse of `rescore`, in place, for (blocks, variables, points, realizations)."""
        _add_shifts(self.shifts, scores)
        return scores


def _simulate_samples(conditioning: Conditioning, settings: Settings) -> np.ndarray:
    """(samples, variables, realizations): unconditional values at the samples' locations."""
    xyz = conditioning.samples.local_xyz
    keys = np.arange(len(xyz), dtype=np.uint64)
    first_points = np.zeros(len(xyz), dtype=np.int64)
    parts = []
    for model in conditioning.models:
        field = SpectralField.from_model(
            model, POINT_LATTICE, _LINES, settings.realizations, f"bootstrap/{settings.seed}"
        )
        values = draw_at_locations(field, xyz, range(settings.realizations), "Drawing histograms")
        add_nugget(field, keys, first_points, 0, values[:, :, None])
        parts.append(values)
    return np.concatenate(parts, axis=1)


@kernel
def _add_shifts(shifts: np.ndarray, scores: np.ndarray) -> None:
    steps_per_score = np.float32(_STEPS / (2 * _MAX_SCORE))
    last_position = np.float32(_STEPS - 1e-3)
    for block, k, point in np.ndindex(scores.shape[:3]):
        values = scores[block, k, point]
        tables = shifts[k]
        for n in range(len(values)):
            position = (values[n] + np.float32(_MAX_SCORE)) * steps_per_score
            position = min(max(position, np.float32(0)), last_position)
            entry = np.uint32(position)
            below = tables[n, entry]
            values[n] += below + (position - np.float32(entry)) * (tables[n, entry + np.uint32(1)] - below)
