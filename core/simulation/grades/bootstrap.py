"""A histogram for each realization, by a spatial bootstrap (Solow, 1985; Khan and Deutsch, 2016).

The samples are drawn again, with no condition but with the model's continuity, and declustered as the true ones were.
The realization takes their histogram for the deposit's. It is kept as a shift from its own scores to the common ones.
With factors it is theirs, since shifted variables would fall outside what PPMT was fitted to.
"""

from dataclasses import dataclass, replace

import numpy as np

from orevista.core.geometry.lattice import POINT_LATTICE
from orevista.core.runtime.compiled import kernel
from orevista.core.runtime.parallel import in_parallel
from orevista.core.simulation.gaussian.block_points import VaryingValues
from orevista.core.simulation.gaussian.conditioning import Conditioning
from orevista.core.simulation.gaussian.spectral_field import SpectralField, add_nugget, draw_at_points
from orevista.core.simulation.settings import Settings
from orevista.core.transforms.normal_scores import NormalScores

_END, _STEPS, _LINES = 4.0, 64, 250
_KNOTS = np.linspace(-_END, _END, _STEPS + 1)


@dataclass(frozen=True)
class BootstrapHistograms:
    """Of K variables, in R realizations."""

    shifts: np.ndarray  # (K, R, knots), float32: constant beyond the knots, so that any sample has a score

    @classmethod
    def draw(cls, given: Conditioning, settings: Settings) -> "BootstrapHistograms":
        """For samples in the world's coordinates."""
        samples, drawn = given.samples, _draw_samples(given, settings)
        shifts = np.empty((len(samples.variables), settings.realizations, len(_KNOTS)), dtype=np.float32)
        for number in range(settings.realizations):
            again = replace(samples, values=np.where(samples.measured, drawn[..., number], np.nan))
            for k in range(len(shifts)):
                own = NormalScores.fit(*again.sorted_values(k))
                shifts[k, number] = np.interp(_KNOTS, own.scores, own.grades - own.scores)
        return cls(shifts)

    def condition(self, given: Conditioning) -> Conditioning:
        """With the values that the samples have under each realization's histogram."""
        values = given.realizations(slice(0, self.shifts.shape[1]))
        for k, number in np.ndindex(self.shifts.shape[:2]):
            shift = self.shifts[k, number]
            values[:, k, number] -= np.interp(values[:, k, number], _KNOTS + shift, shift)
        return replace(given, varying=VaryingValues.at(np.arange(len(values)), len(values), values))

    def to_common(self, scores: np.ndarray) -> np.ndarray:
        """Of (blocks, K, M, R), in place."""
        _shift(self.shifts, scores)
        return scores


def _draw_samples(given: Conditioning, settings: Settings) -> np.ndarray:
    """(samples, K, R)."""
    xyz, keys, fields = given.samples.local_xyz, np.arange(len(given.samples), dtype=np.uint64), []
    for model in given.models:
        waves = SpectralField.of(model, POINT_LATTICE, _LINES, settings.realizations, f"bootstrap/{settings.seed}")

        def draw(number: int, waves: SpectralField = waves) -> np.ndarray:
            draw_at_points(waves, number, xyz, out := np.zeros((len(xyz), waves.loadings.shape[1]), dtype=np.float32))
            return out

        fields.append(np.stack(in_parallel(draw, range(settings.realizations), "Drawing histograms"), axis=2))
        add_nugget(waves, keys, np.zeros(len(keys), dtype=np.int64), 0, fields[-1][:, :, None])
    return np.concatenate(fields, axis=1)


@kernel
def _shift(shifts: np.ndarray, scores: np.ndarray) -> None:
    scale, last = np.float32(_STEPS / (2 * _END)), np.float32(_STEPS - 1e-3)
    for block, k, m in np.ndindex(scores.shape[:3]):
        values, own = scores[block, k, m], shifts[k]
        for n in range(len(values)):
            position = min(max((values[n] + np.float32(_END)) * scale, np.float32(0)), last)
            entry = np.uint32(position)
            low = own[n, entry]
            values[n] += low + (position - np.float32(entry)) * (own[n, entry + np.uint32(1)] - low)
