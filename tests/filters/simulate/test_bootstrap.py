"""The spatial bootstrap, which adds the uncertainty of the histogram."""

import numpy as np
import pytest

import orevista as ov
from support.builders import deposit, grid


@pytest.mark.parametrize("method", ["global", "sequential", "turning_bands"])
def test_the_bootstrap_adds_the_standard_error_of_the_samples_mean(method):
    """With a pure nugget, it is the textbook's. The mean of the blocks' 3,200 points adds 1/3,200 of the variance."""
    samples = deposit(60)
    count = 2000
    options = {"model": ov.Model("CU", [ov.Nugget(1)]), "weights": False, "realizations": count}
    if method == "turning_bands":
        options["lines"] = 1
    sims = grid(shape=(4, 4, 4)).ore.simulate(samples, "CU", method=method, bootstrap=True, **options)
    means = sims["CU_sim"].mean(axis=0).astype(float)
    variance = np.var(samples["CU"]) * (1 / 60 + 1 / 3200)
    # The back-transform is linear between the samples, which takes a few per cent off so skewed a variance.
    assert means.var() == pytest.approx(variance, rel=0.1 + 4 * np.sqrt(2 / count))
    assert means.mean() == pytest.approx(np.mean(samples["CU"]), rel=0.02)


@pytest.mark.parametrize("joint", ["lmc", "maf", "ppmt"])
def test_the_bootstrap_honours_the_samples_for_any_number_of_realizations(joint):
    samples = deposit()
    samples["AU"][:30] = np.nan
    blocks = ov.block_grid(corner=samples.points[40] - 1e-5, size=(4e-5,) * 3, shape=(1, 1, 1))
    options = {"joint": joint, "bootstrap": True, "discretization": (1, 1, 1)}
    if joint == "ppmt":
        options["factor_models"] = [ov.Model("any", [ov.Spherical(1, 60)])] * 2
    else:
        options["model"] = ov.Model(["CU", "AU"], [ov.Spherical([[1, 0.6], [0.6, 1]], 60)])
    few, many = (blocks.ore.simulate(samples, ["CU", "AU"], realizations=n, **options)["CU_sim"] for n in (3, 20))
    assert few == pytest.approx(many[:, :3], rel=1e-3)
    assert many == pytest.approx(np.full((1, 20), samples["CU"][40]), rel=0.05)
