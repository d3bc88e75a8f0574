"""The ways of simulating a campaign. Each gives 100 realizations, as (blocks, realizations)."""

from functools import partial

import numpy as np
from campaign import VARIABLE, Campaign
from peer_boitata import boitata_defaults


def _orevista(campaign: Campaign, seed: int, **options: object) -> np.ndarray:
    if campaign.at_points:
        options["discretization"] = (1, 1, 1)
    sims = campaign.blocks.ore.simulate(campaign.samples, VARIABLE, seed=seed, **options)
    return np.array(sims[f"{VARIABLE}_sim"], dtype=float)


def defaults(campaign: Campaign, seed: int) -> np.ndarray:
    return _orevista(campaign, seed)


def one_model(campaign: Campaign, seed: int) -> np.ndarray:
    """The fit by likelihood, taken as known."""
    return _orevista(campaign, seed, parameter_uncertainty=False)


def least_squares(campaign: Campaign, seed: int) -> np.ndarray:
    """The fit to the experimental variograms, taken as known."""
    return _orevista(campaign, seed, model=campaign.samples.ore.fit_model(VARIABLE, method="variogram"))


def smooth_trend(campaign: Campaign, seed: int) -> np.ndarray:
    return _orevista(campaign, seed, trend="smooth")


def kriging(campaign: Campaign, _: int, method: str) -> np.ndarray:
    """One estimate, whose CRPS is its mean absolute error. It tells which fit of the grades is the better."""
    model = campaign.samples.ore.fit_model(VARIABLE, space="grades", method=method)
    options = {"discretization": (1, 1, 1)} if campaign.at_points else {}
    kriged = campaign.blocks.ore.krige(campaign.samples, VARIABLE, model=model, **options)
    return np.array(kriged[f"{VARIABLE}_est"])[:, None]


CONTENDERS = {
    "defaults": defaults,
    "smooth-trend": smooth_trend,
    "one-model": one_model,
    "least-squares": least_squares,
    "kriging-likelihood": partial(kriging, method="likelihood"),
    "kriging-variogram": partial(kriging, method="variogram"),
    "boitata": boitata_defaults,
}
