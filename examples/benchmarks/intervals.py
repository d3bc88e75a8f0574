"""How often the P10 to P90 interval of a year's metal holds the truth, over synthetic lognormal deposits."""

import argparse
import warnings

import numpy as np
import pyvista as pv

import orevista as ov

MODEL = ov.Model("A", [ov.Nugget(0.05), ov.Exponential(0.55, (20, 20, 30)), ov.Spherical(0.4, (150, 150, 100))])
SIZE, SHAPE, DISCRETIZATION, SPREAD, REALIZATIONS = np.array([25, 25, 10]), (12, 12, 6), (2, 2, 2), 0.8, 199
BLOCKS = ov.block_grid(corner=(0, 0, 0), size=SIZE, shape=SHAPE)
CENTRES = BLOCKS.cell_centers().points.astype(float)
POINTS = (CENTRES[:, None] + (np.indices(DISCRETIZATION).reshape(3, -1).T - 0.5) * SIZE / 2).reshape(-1, 3)
YEAR = (CENTRES[:, :2] < 150).all(axis=1)


def holds(samples: pv.PolyData, truth: float, seed: int, known: bool, **options: object) -> bool:
    """With the model and the histogram `known`, or else with both found from the samples."""
    options |= {"discretization": DISCRETIZATION, "realizations": REALIZATIONS, "seed": seed}
    if known:
        sims = BLOCKS.ore.simulate(samples, "A", model=MODEL, transform="none", keep_points=len(POINTS), **options)
        points = sims.ore.kept_points()
        metal = np.exp(SPREAD * points["A_sim"][YEAR[points["block"]]]).mean(axis=0)
    else:
        metal = BLOCKS.ore.simulate(samples, "grade", **options)["grade_sim"][YEAR].mean(axis=0)
    return bool(20 <= (metal < truth).sum() < 180)  # of the truth's 200 equally likely ranks


def main(deposits: int, holes: int) -> None:
    collars = (np.indices((holes, holes)).reshape(2, -1).T + 0.5) * 300 / holes
    collars += np.random.default_rng(0).uniform(-15, 15, collars.shape)
    xyz = np.array([(*collar, z) for collar in collars for z in np.arange(1.0, 60, 2)])
    places = np.vstack([xyz, POINTS[YEAR.repeat(8)]])
    root = np.linalg.cholesky(MODEL.covariance(places[:, None] - places)[..., 0, 0])
    counts = dict.fromkeys(["global", "sequential", "fitted", "fitted, with the bootstrap"], 0)
    for seed in range(deposits):
        scores, samples = root @ np.random.default_rng(seed).normal(size=len(root)), pv.PolyData(xyz)
        samples["A"], samples["grade"] = scores[: len(xyz)], np.exp(SPREAD * scores[: len(xyz)])
        truth, fitted = np.exp(SPREAD * scores[len(xyz) :]).mean(), samples.ore.fit_model("grade")
        for method in ("global", "sequential"):
            counts[method] += holds(samples, truth, seed, True, method=method)
        counts["fitted"] += holds(samples, truth, seed, False, model=fitted)
        counts["fitted, with the bootstrap"] += holds(samples, truth, seed, False, model=fitted, bootstrap=True)
    print(
        f"{holes**2} holes, {deposits} deposits: 80% is right, with a standard error of {0.4 / np.sqrt(deposits):.1%}"
    )
    for name, count in counts.items():
        print(f"  {name}: {count / deposits:.1%}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--deposits", type=int, default=200)
    parser.add_argument("--holes", type=int, default=5, help="along each side of 300 m")
    warnings.simplefilter("ignore", ov.DataWarning)
    main(**vars(parser.parse_args()))
