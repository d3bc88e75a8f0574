"""How often each check fails a sound run, and how often it catches a planted fault."""

import argparse
import warnings

import numpy as np
import pandas as pd
import pyvista as pv

import orevista as ov

NAMES, RANGES = ["CU", "AU"], np.array([90, 45, 20])
RICH_DOMAIN = 3
FITTED = "sound, with a fitted model"
FAULTS = {
    "no declustering": "histograms",
    "range three times too long": "model",
    "swapped axes": "model",
    "independent simulation": "correlations",
    "unmodelled trend": "swaths",
}


def model(ranges: np.ndarray = RANGES) -> ov.Model:
    return ov.Model(NAMES, [ov.Nugget([[0.2, 0.1], [0.1, 0.2]]), ov.Spherical([[0.8, 0.6], [0.6, 0.8]], ranges)])


def drilled(seed: int, fault: str) -> pv.PolyData:
    """Lognormal grades in 100 holes. For want of declustering to matter, infill follows the best of them."""
    random = np.random.default_rng(seed)
    collars = np.indices((10, 10)).reshape(2, -1).T * 40 + random.uniform(5, 35, (100, 2))
    xyz, scores = np.zeros((0, 3)), np.zeros((0, 2))
    for _ in range(1 + (fault == "no declustering")):
        known, xyz = scores.ravel(), np.vstack([xyz, [(*collar, z) for collar in collars for z in range(4, 48, 8)]])
        factor = np.linalg.cholesky(model().covariance(xyz[:, None] - xyz).swapaxes(1, 2).reshape(2 * len(xyz), -1))
        noise = np.append(
            np.linalg.solve(factor[: len(known), : len(known)], known), random.normal(size=len(factor) - len(known))
        )
        scores = (factor @ noise).reshape(-1, 2)
        best = xyz[::6, :2][np.argsort(-scores[:, 0].reshape(-1, 6).mean(axis=1))[:10]]
        collars = np.repeat(best, 8, axis=0) + random.uniform(-15, 15, (80, 2))
    samples, trend = pv.PolyData(xyz), (fault == "unmodelled trend") * (xyz[:, :1] - 200) / 120
    samples.point_data.update(
        dict(zip(NAMES, np.exp(0.6 * (scores + trend)).T, strict=True)) | {"hole": np.arange(len(xyz)) // 6}
    )
    return samples


def failed(seed: int, fault: str = "") -> pd.Series:
    """Whether each check failed."""
    options = {"model": model(), "realizations": 20, "keep_points": 1000, "keep_gaussian": True, "seed": seed} | {
        FITTED: {"model": None},
        "no declustering": {"weights": False},
        "range three times too long": {"model": model(3 * RANGES)},
        "swapped axes": {"model": model(RANGES[[2, 1, 0]])},
        "independent simulation": {"joint": "independent"},
    }.get(fault, {})
    samples, blocks = drilled(seed, fault), ov.block_grid(corner=(0, 0, 0), size=(20, 20, 12), shape=(20, 20, 4))
    return (
        ~blocks.ore.simulate(samples, NAMES, discretization=(3, 3, 2), **options)
        .ore.check(samples)
        .groupby("check")["passed"]
        .all()
    )


def with_many_domains(seed: int) -> pd.Series:
    """Whether anything failed in a sound run of 14 domains, and whether a 15% bias in the richest of them did."""
    samples = drilled(seed, "")
    blocks = ov.block_grid(corner=(0, 0, 0), size=(20, 20, 12), shape=(20, 20, 4))
    for data, xyz in ((samples, samples.points), (blocks, blocks.cell_centers().points)):
        data["zone"] = (xyz[:, 0] // 60).astype(int) + 7 * (xyz[:, 1] > 200)
    for name in NAMES:
        samples[name] = samples[name] * np.where(samples["zone"] == RICH_DOMAIN, 3, 1)  # a fifth of the metal
    sims = blocks.ore.simulate(samples, NAMES, domain="zone", discretization=(3, 3, 2), keep_points=2000, seed=seed)
    fails_sound = not sims.ore.check(samples)["passed"].all()
    sims["CU_sim"][sims["zone"] == RICH_DOMAIN] *= 1.15
    verdicts = pd.DataFrame(sims.ore.check_means(samples).attrs["verdicts"])
    failures = verdicts.query("verdict == 'fail' and subject == 'CU'")["domain"].tolist()
    return pd.Series({"sound": fails_sound, "biased": str(RICH_DOMAIN) in failures})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sound", type=int, default=100)
    parser.add_argument("--faulty", type=int, default=10)
    parser.add_argument("--many-domains", type=int, default=20)
    counts = parser.parse_args()
    warnings.simplefilter("ignore", ov.DataWarning)
    runs = {"": counts.sound, FITTED: counts.sound // 2} | dict.fromkeys(FAULTS, counts.faulty)
    shares = {}
    for fault, count in runs.items():
        failures = pd.DataFrame([failed(seed, fault) for seed in range(count)])
        shares[fault or "sound"] = failures.assign(any=failures.any(axis=1)).mean()
    print("The share of the runs that each check failed:", pd.DataFrame(shares).T.round(2).to_string(), sep="\n")
    many = pd.DataFrame([with_many_domains(seed) for seed in range(counts.many_domains)])
    print("With 14 domains:", many.mean().round(2).to_string(), sep="\n")
