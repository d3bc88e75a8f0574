"""Los Bronces: turning bands of two variables drawn apart, together, and as MAF factors. The deposit is synthetic."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import orevista as ov

sys.path.append(str(Path(__file__).resolve().parents[1]))
import standin

options, random = standin.arguments(__doc__), np.random.default_rng(0)
BOTH, ENDLESS = ["SIO2", "CR"], np.inf
ASSUMED = (
    "beta histograms with the printed means and extremes, and 9,999 composites in vertical holes 10 m apart. Eq. 6 is "
    "not valid as printed, so its third cross sill is -0.16 in place of -0.21. That model has a correlation of -0.57, "
    "far from the -0.84 of the paper's samples, so no method that uses it can give that back. Our samples follow the "
    "model, and MAF has no such gap to close."
)
full = ov.Model(BOTH, [
    ov.Nugget([[0.02, 0.02], [0.02, 0.02]]),
    ov.Spherical([[0.16, -0.1], [-0.1, 0.12]], (12, 12, 20)),
    ov.Spherical([[0.515, -0.15], [-0.15, 0.53]], (95, 95, 25)),
    ov.Spherical([[0.125, -0.16], [-0.16, 0.21]], (120, 120, 27)),
    ov.Spherical([[0.19, -0.213], [-0.213, 0.24]], (ENDLESS, ENDLESS, 27)),
])  # fmt: skip
two_structures = ov.Model(BOTH, [
    ov.Spherical([[0.87, -0.53], [-0.53, 0.8]], (120, 120, 20)),
    ov.Spherical([[0.13, -0.1428], [-0.1428, 0.2]], (ENDLESS, ENDLESS, 30)),
])  # fmt: skip
marginals = []
for low, mean, high in ((2.1, 28.94, 78.51), (0.18, 1.5, 4.46)):
    law, shares = (
        stats.beta(3, 3 * (high - mean) / (mean - low), low, high - low),
        [0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99],
    )
    marginals.append(standin.through(low, dict(zip(shares, law.ppf(shares), strict=True)), high))
truth = standin.Truth(full, marginals)

shape, holes, count = ((30, 30, 12), (5, 5), 200) if options.quick else ((125, 138, 38), (19, 21), 9999)
nodes = ov.block_grid(corner=(0, 0, 0), size=(1.5, 1.5, 2), shape=shape)
nodes["SIO2_true"], nodes["CR_true"] = truth.of_grid(nodes, (1, 1, 1)).T
collars = np.indices(holes).reshape(2, -1).T * 10 + random.uniform(0, 6, (np.prod(holes), 2))
samples = ov.read_samples(standin.assayed(standin.drill(np.insert(collars, 2, 2 * shape[2], axis=1), count, 3), truth))

settings = {
    "method": "turning_bands",
    "lines": 1000,
    "max_samples": 24,
    "max_per_octant": 3,
    "discretization": (1, 1, 1),
}
settings |= {"seed": 98457638, "realizations": 20 if options.quick else 100}
runs = {
    "apart": nodes.ore.simulate(samples, BOTH, joint="independent", model=full, **settings),
    "together": nodes.ore.simulate(samples, BOTH, model=full, keep_points=2000, **settings),
    "MAF": nodes.ore.simulate(samples, BOTH, joint="maf", model=two_structures, **settings),
}
statistics = {name: sims.ore.realization_statistics() for name, sims in runs.items()}
factors, CORRELATION = samples.ore.maf(BOTH, model=two_structures, transform="normal_score"), "SIO2 × CR correlation"

measured = {CORRELATION: np.corrcoef(samples["SIO2"], samples["CR"])[0, 1]}
measured |= {
    f"{name} {figure}": own(samples[name]) for name in BOTH for figure, own in (("mean", np.mean), ("variance", np.var))
}
printed = {"apart": -0.02, "together": -0.66, "MAF": "the nearest to the samples'"}
findings = {"Samples: correlation": (-0.835, measured[CORRELATION])}
findings |= {f"{name}: correlation": (printed[name], own[CORRELATION].mean()) for name, own in statistics.items()}
table_3 = pd.DataFrame({name: own[CORRELATION] for name, own in statistics.items()})[10:20].reset_index(
    names="realization"
)
chapter = {
    "A stand-in": standin.SYNTHETIC
    + ASSUMED
    + " With holes this close, the samples impose the correlation even on variables drawn apart.",
    "The paper's findings, and ours": standin.beside(findings),
    "Against the truth. A volume is 45 x 45 x 20 m.": standin.scored(runs, BOTH, standin.volumes(nodes, (45, 45, 20))),
    "Figure 2": standin.layout(samples, "CR"),
    "Figure 3": ov.plots.scatter(samples.ore.scatter("SIO2", "CR")),
    "Table 3": table_3,
    "Figures 5, 6 and 9 to 11": ov.plots.boxes(statistics, measured),
    "The PCA matrix": samples.ore.pca(BOTH, model=two_structures, transform="normal_score").ore.factor_table(),
    "The MAF matrix": factors.ore.factor_table(),
    "Figure 7": ov.plots.histograms(factors.ore.histograms(["MAF1", "MAF2"])),
    "Figure 8, as variograms": ov.plots.variograms(factors.ore.variogram(["MAF1", "MAF2"], space="grades")),
    "Figure 12": ov.plots.section(runs["MAF"], samples, across="z"),
    "The rest": "Table 1 is under Data, and Table 2 and Figure 4 under Model. They are of the variables drawn "
    "together.",
}
runs["together"].ore.report(
    samples, options.out / "report.html", title="Los Bronces (synthetic)", chapters={"The paper": chapter}
)
