"""The ways of simulating a campaign. Each gives 100 realizations, as (blocks, realizations)."""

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


CONTENDERS = {
    "defaults": defaults,
    "smooth-trend": smooth_trend,
    "one-model": one_model,
    "least-squares": least_squares,
    "boitata": boitata_defaults,
}
