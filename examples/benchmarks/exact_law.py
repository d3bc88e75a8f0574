"""Sets every method, and the peers, against the exact conditional distribution of Gaussian block means."""

import argparse
import warnings
from collections.abc import Iterator

import numpy as np
import peers
import pyvista as pv
import sungun
from exact_distribution import SIZE, ExactDistribution

import orevista as ov

METHODS = ("global", "sequential", "turning_bands")
MODELS = {
    "Sungun": sungun.MODEL,
    "Mehdiabad": ov.Model(
        ["ZN", "PB"],
        [
            ov.Exponential([[0.349, 0.170], [0.170, 0.659]], (20, 20, 25)),
            ov.Exponential([[0.021, 0.005], [0.005, 0.016]], (30, 30, 80)),
            ov.Spherical([[0.630, 0.332], [0.332, 0.325]], (150, 150, 180)),
        ],
    ),
    "Zonal": ov.Model(  # Mehdiabad's sulfide
        ["ZN", "PB"],
        [
            ov.Exponential([[0.573, 0.397], [0.397, 0.633]], (20, 20, 25)),
            ov.Exponential([[0.091, -0.020], [-0.020, 0.137]], (30, 30, 100)),
            ov.Spherical([[0.336, 0.229], [0.229, 0.230]], (150, 150, np.inf)),
        ],
    ),
}


class Case:
    """Blocks from the origin on, of which `probes` are compared one by one."""

    def __init__(
        self, exact: ExactDistribution, shape: tuple[int, int, int], probes: np.ndarray, years: list[np.ndarray]
    ) -> None:
        self.exact, self.shape, self.probes = exact, np.array(shape), probes
        self.blocks = ov.block_grid(corner=(0, 0, 0), size=SIZE, shape=shape)
        centres = self.blocks.cell_centers().points.astype(float)
        self.means, self.variances = exact.of_blocks(centres[probes])
        self.volumes = years + [np.arange(len(centres))] * (len(probes) == len(centres))
        self.of_volumes = np.array([exact.variance_of_volume(centres[rows]) for rows in self.volumes])
        self.years = len(years)

    def ours(self, method: str, realizations: int, **search: int) -> np.ndarray:
        samples, names = pv.PolyData(self.exact.xyz), self.exact.model.variables
        samples.point_data.update(dict(zip(names, self.exact.values.T, strict=True)))
        options = {"model": self.exact.model, "transform": "none", "method": method, "realizations": realizations}
        sims = self.blocks.ore.simulate(samples, names, **options, **search)
        return np.array([sims[f"{name}_sim"] for name in names])

    def row(self, case: str, method: str, draws: np.ndarray) -> str:
        """The error of the means is net of what their sampling adds."""
        own, count = draws[:, self.probes].astype(float), draws.shape[2]
        variances = own.var(axis=2, ddof=1)
        error = np.mean(((own.mean(axis=2) - self.means) ** 2 - variances / count) / self.variances)
        ratios = np.array([draws[:, rows].mean(axis=1).var(axis=1, ddof=1) for rows in self.volumes]) / self.of_volumes
        whole = f"{ratios[-1].mean():.2f}" if len(ratios) > self.years else ""
        figures = np.sqrt(max(error, 0)), np.mean(variances / self.variances), ratios[: self.years].mean()
        return f"| {case} | {method} | " + " | ".join(f"{figure:.2f}" for figure in figures) + f" | {whole} |"


def box(shape: tuple[int, int, int], start: tuple[int, int, int], size: tuple[int, int, int]) -> np.ndarray:
    within = tuple(slice(first, first + count) for first, count in zip(start, size, strict=True))
    return np.arange(np.prod(shape)).reshape(shape, order="F")[within].ravel()


def small_case(model: ov.Model) -> Case:
    """720 blocks and 12 inclined holes, with the second variable on half of the composites."""
    random, shape = np.random.default_rng(0), (10, 9, 8)
    collars = np.column_stack([*(np.indices((4, 3)).reshape(2, -1) * [[62], [75]] + 30), np.full(12, 85.0)])
    turns = np.exp(2j * np.pi * random.uniform(size=12)) * np.sin(np.radians(25))
    directions = np.column_stack([turns.real, turns.imag, np.full(12, -np.cos(np.radians(25)))])
    xyz = np.round(collars[:, None] + np.arange(1, 100, 2.0)[:, None] * directions[:, None], 3).reshape(-1, 3)
    measured = np.column_stack([random.uniform(size=120).repeat(5) < share for share in (1, 0.5)])
    years = [box(shape, (i, 0, k), (5, 9, 4)) for i in (0, 5) for k in (0, 4)]
    return Case(ExactDistribution(model, xyz, measured), shape, np.arange(720), years)


def small(realizations: int) -> Iterator[str]:
    others = peers.installed()
    for name, model in MODELS.items():
        case = small_case(model)
        for method in METHODS:
            yield case.row(name, method, case.ours(method, realizations // (10 if method == "turning_bands" else 1)))
        for method, peer in others.items():
            job = peers.Job(model, case.exact.xyz, case.exact.values, np.zeros(3), case.shape, 150)
            yield case.row(name, method, peer(job)[0])


def full(realizations: int) -> Iterator[str]:
    """Sungun's first variable. A year is 12 x 12 x 10 blocks."""
    samples, shape = sungun.composites(), (48, 47, 100)
    xyz = np.array(samples.points[~np.isnan(samples["CU"])], dtype=float)
    exact = ExactDistribution(sungun.MODEL.select(["CU"]), xyz, np.ones((len(xyz), 1), dtype=bool))
    years = [box(shape, (i, j, k), (12, 12, 10)) for i in (6, 30) for j in (6, 29) for k in (35, 55)]
    case = Case(exact, shape, np.random.default_rng(0).choice(np.prod(shape), 2000, replace=False), years)
    for method in METHODS[:2]:
        yield case.row("Sungun, full size", method, case.ours(method, realizations))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", action="store_true", help="Sungun at full size, which needs 8 GB")
    warnings.simplefilter("ignore", ov.DataWarning)
    print("| Model | Method | Error of block means | Block variance | A year's | The deposit's |")
    print("|---" * 6 + "|")
    for line in full(1000) if parser.parse_args().full else small(5000):
        print(line, flush=True)
