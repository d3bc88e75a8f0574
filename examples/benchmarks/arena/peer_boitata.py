"""Sequential Gaussian simulation in boitata (`pip install boitata`), with its defaults wherever it has any."""

import numpy as np
from campaign import VARIABLE, Campaign

_LAGS = 15  # up to half of the samples' extent, since it has no default lags


def boitata_defaults(campaign: Campaign, seed: int) -> np.ndarray:
    """Declustered normal scores, a fit to their omnidirectional variogram, and the same points as we simulate."""
    import boitata

    xyz = np.array(campaign.samples.points)
    grades = np.array(campaign.samples[VARIABLE])
    weights = boitata.cell_declustering(xyz, grades).weights
    scores = boitata.NormalScore().fit_transform(grades, weights=weights)
    extent = np.ptp(xyz, axis=0).max()
    variogram = boitata.experimental_variogram(xyz, scores, extent / 2 / _LAGS, extent / 2).fit().standardized()
    simulator = boitata.SGS(variogram, boitata.Search(2 * extent)).fit(xyz, grades, weights=weights)

    size = np.ptp(campaign.blocks.get_cell(0).points, axis=0)
    counts = np.where(campaign.at_points | (size == 0), 1, [5, 5, 2])
    offsets = ((np.indices(counts).reshape(3, -1).T + 0.5) / counts - 0.5) * size
    points = np.array(campaign.blocks.cell_centers().points)[:, None] + offsets
    realizations = simulator.simulate(points.reshape(-1, 3), n=100, seed=seed, keep=True).realizations
    return np.reshape(realizations, (100, -1, len(offsets))).mean(axis=2).T


def rock_type_probabilities(method: str, xyz: np.ndarray, codes: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """From 100 realizations, fitted to omnidirectional variograms. The rule parts the commonest rock type first."""
    import boitata

    extent = np.ptp(xyz, axis=0).max()
    indicators = (codes == np.arange(codes.max() + 1)[:, None]).astype(float)
    variograms = [boitata.experimental_variogram(xyz, row, extent / 4 / _LAGS, extent / 4) for row in indicators]
    if method == "indicators":
        simulator = boitata.SIS([variogram.fit() for variogram in variograms], boitata.Search(2 * extent))
    else:
        proportions = indicators.mean(axis=1)
        rule, *commoner = np.argsort(proportions).tolist()
        for field, code in enumerate(commoner):
            rule = (field, [code, rule])
        models = [boitata.Variogram([("spherical", 1.0, extent / 8)])] * len(commoner)
        simulator = boitata.Plurigaussian(models, proportions=proportions.tolist(), rule=rule)
        simulator = simulator.fit_variograms(variograms)
    return np.asarray(simulator.fit(xyz, codes).simulate(targets, n=100).probabilities)
