"""A histogram for each realization, by a spatial bootstrap (Solow, 1985; Khan and Deutsch, 2016).

The samples are simulated again, unconditionally but with the model's continuity, and declustered as the true ones were.
The realization takes their histogram for the deposit's, mean and variance included.
"""

from dataclasses import replace

import numpy as np

from orevista.core.geometry.lattice import POINT_LATTICE
from orevista.core.simulation.gaussian.conditioning import Conditioning
from orevista.core.simulation.gaussian.spectral_field import SpectralField, add_nugget, draw_at_locations
from orevista.core.simulation.settings import Settings
from orevista.core.simulation.uncertainty.histograms import KNOTS, Histograms
from orevista.core.transforms.normal_scores import NormalScores

_LINES = 250  # of turning bands, which is enough for a histogram


def bootstrap_histograms(conditioning: Conditioning, settings: Settings) -> Histograms:
    """Resample the conditioning samples, which are in the world's coordinates."""
    samples = conditioning.samples
    simulated = _simulate_samples(conditioning, settings)
    shifts = np.empty((len(samples.variables), settings.realizations, len(KNOTS)), dtype=np.float32)
    for realization in range(settings.realizations):
        resampled = replace(samples, values=np.where(samples.measured, simulated[..., realization], np.nan))
        for k in range(len(shifts)):
            transform = NormalScores.fit(*resampled.sorted_values(k))
            shifts[k, realization] = np.interp(KNOTS, transform.scores, transform.grades - transform.scores)
    return Histograms(shifts)


def _simulate_samples(conditioning: Conditioning, settings: Settings) -> np.ndarray:
    """(samples, variables, realizations): unconditional values at the samples' locations."""
    xyz = conditioning.samples.local_xyz
    keys = np.arange(len(xyz), dtype=np.uint64)
    first_points = np.zeros(len(xyz), dtype=np.int64)
    parts = []
    for model in conditioning.models:
        field = SpectralField.from_model(
            model.averaged_over(conditioning.samples.frames),
            POINT_LATTICE,
            _LINES,
            settings.realizations,
            f"bootstrap/{settings.seed}",
        )
        values = draw_at_locations(field, xyz, range(settings.realizations), "Drawing histograms")
        add_nugget(field, keys, first_points, 0, values[:, :, None])
        parts.append(values)
    return np.concatenate(parts, axis=1)
