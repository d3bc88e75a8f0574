"""Nearest neighbour and inverse distance: the plain estimates that others are set beside."""

from dataclasses import replace

import numpy as np

from orevista.core.data.samples import COINCIDENT_DISTANCE, Samples, merge_coincident
from orevista.core.geometry.lattice import POINT_LATTICE
from orevista.core.kriging.domain_pairing import pair_domains
from orevista.core.kriging.neighbourhood import Search, neighbour_rows, plain_neighbourhood
from orevista.core.runtime.parallel import batch_slices

_BATCH = 100_000  # targets


def inverse_distance(
    xyz: np.ndarray, active: np.ndarray, domains: np.ndarray | None, samples: Samples, search: Search, power: float
) -> np.ndarray:
    """The estimates (n, K) at the active locations, from the samples of their domains. Distances are the search's."""
    estimates = np.full((len(xyz), len(samples.variables)), np.nan)
    for rows, domain_samples in pair_domains(active, domains, samples.select(samples.variables)).values():
        merged = merge_coincident(domain_samples)
        for k, name in enumerate(samples.variables):
            if merged.measured[:, k].any():
                estimates[rows, k] = _estimate(xyz[rows], merged.select([name]), search, power)
    return estimates


def _estimate(xyz: np.ndarray, samples: Samples, search: Search, power: float) -> np.ndarray:
    origin = samples.xyz.min(axis=0)
    samples = replace(samples, xyz=samples.xyz - origin)
    neighbourhood = plain_neighbourhood(samples, POINT_LATTICE, search)
    scaling = neighbourhood.scaling / np.linalg.norm(neighbourhood.scaling, 2)
    estimates = []
    for batch in batch_slices(len(xyz), _BATCH):
        targets = xyz[batch] - origin
        rows = neighbour_rows(neighbourhood, targets)
        distances = np.linalg.norm((samples.xyz[rows] - targets[:, None]) @ scaling.T, axis=2)
        distances = np.maximum(distances, COINCIDENT_DISTANCE)
        weights = (rows >= 0) * (distances.min(axis=1, keepdims=True) / distances) ** power
        totals = weights.sum(axis=1, keepdims=True)
        estimates.append((weights / np.where(totals > 0, totals, np.nan) * samples.values[rows, 0]).sum(axis=1))
    return np.concatenate(estimates)
