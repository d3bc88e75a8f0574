"""Yandi, a channel iron ore: five elements in two zones, by dbmafsim. The deposit is synthetic."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import orevista as ov

sys.path.append(str(Path(__file__).resolve().parents[1]))
import standin

options, random = standin.arguments(__doc__), np.random.default_rng(0)
ELEMENTS, POINTS = ["FE", "P", "SIO2", "AL2O3", "LOI"], (4, 4, 4)
ASSUMED = (
    "a straight channel with the internal zone along its middle, 2 m composites, a density of 2.7, the factors' "
    "loadings and short structures, and the external zone's rank correlations in both zones. The stand-in's normal "
    "scores are jointly Gaussian, so it lacks the bent scatter of SIO2 and AL2O3 that the paper could not reproduce, "
    "and it has no vertical trend. examples/windarling shows that fault on real data, and PPMT's cure."
)
TABLE_1 = {  # the least, the quantiles at 25, 50, 75 and 97.5%, and the most
    "external": {
        "FE": (40, 57.49, 58.70, 59.68, 60.93, 61.8),
        "SIO2": (1.71, 3.29, 4.53, 6.24, 10.46, 20),
        "AL2O3": (0.17, 0.52, 0.70, 1.05, 4.06, 5),
        "LOI": (6.8, 9.70, 10.36, 10.97, 12.10, 17),
    },
    "internal": {
        "FE": (40, 58.35, 59.40, 60.10, 61.10, 61.77),
        "SIO2": (1.7, 2.79, 3.60, 4.92, 9.64, 20),
        "AL2O3": (0.18, 0.56, 0.77, 1.20, 4.67, 5),
        "LOI": (6.6, 9.80, 10.27, 10.79, 11.64, 14.26),
    },
}
ranks = np.zeros((5, 5))
ranks[np.tril_indices(5, -1)] = [-0.21, -0.86, -0.08, -0.34, 0.25, 0.16, -0.18, 0.15, -0.22, -0.02]
values, vectors = np.linalg.eigh(2 * np.sin(np.pi / 6 * (ranks + ranks.T + np.eye(5))))
loadings = (vectors * np.sqrt(np.maximum(values, 0.01))) @ vectors.T
total = loadings @ loadings.T
structures = [ov.Nugget(0.15 * total), ov.Spherical(0.45 * total, (100, 100, 8))]
structures += [
    ov.Spherical(0.4 * np.outer(own, own), (reach, reach, 30))
    for own, reach in zip(loadings, (160, 250, 380, 500, 680), strict=True)
]

shape, share = ((16, 12, 8), 0.08) if options.quick else ((57, 34, 21), 1)
blocks = ov.block_grid(corner=(0, 0, 0), size=(25, 25, 2), shape=shape)
length, width, height = np.multiply(shape, (25, 25, 2))
offsets = np.abs(blocks.cell_centers().points[:, 1] - width / 2)
blocks["zone"] = np.where(
    np.argsort(np.argsort(offsets, kind="stable")) < 7530 / 40_698 * blocks.n_cells, "internal", "external"
)
tables, true = [], np.zeros((blocks.n_cells, 5))
for seed, ((zone, rows), count) in enumerate(zip(TABLE_1.items(), (3873, 2886), strict=True)):
    marginals = {
        name: standin.through(own[0], dict(zip((0.25, 0.5, 0.75, 0.975), own[1:5], strict=True)), own[5])
        for name, own in rows.items()
    }
    truth = standin.Truth(
        ov.Model(ELEMENTS, structures), [marginals.get(name, standin.lognormal(0.03, 0.006)) for name in ELEMENTS], seed
    )
    columns = blocks.cell_centers().points[: shape[0] * shape[1]][blocks["zone"][: shape[0] * shape[1]] == zone]
    collars = columns[np.linspace(0, len(columns) - 1, -(-round(count * share) // shape[2])).astype(int)]
    collars = collars + random.uniform([-12, -12, height - 1], [12, 12, height - 1], collars.shape)
    tables.append(standin.assayed(standin.drill(collars, round(count * share), 2, zone), truth).assign(zone=zone))
    true[blocks["zone"] == zone] = truth.of_grid(blocks, POINTS)[blocks["zone"] == zone]
blocks.cell_data.update({f"{name}_true": own for name, own in zip(ELEMENTS, true.T, strict=True)})
samples = ov.read_samples(pd.concat(tables))

settings = {
    "joint": "maf",
    "maf_lag": (110, 155),
    "maf_vertical_bandwidth": 2,
    "domain": "zone",
    "discretization": POINTS,
}
sims = blocks.ore.simulate(
    samples,
    ELEMENTS,
    method="sequential",
    max_samples=24,
    realizations=20,
    keep_points=4000,
    keep_gaussian=True,
    **settings,
)
factors, names = samples.ore.to_factors(sims), [f"MAF{n}" for n in range(1, 6)]

iron, silica = sims["FE_sim"][:, 0], sims["SIO2_sim"][:, 0]
poor, rich = iron <= np.quantile(iron, 0.1), silica >= np.quantile(silica, 0.9)
sims["deciles"] = np.select([poor & rich, poor, rich], ["both", "lowest FE", "highest SIO2"], "neither")
points, measured = sims.ore.kept_points(), pd.concat(tables)
drawn = pd.DataFrame({name: points[f"{name}_sim"][:, 0] for name in ELEMENTS})
findings = {
    "Blocks": (40_698, blocks.n_cells),
    "Lowest decile of FE in the highest of SIO2": ("they match", rich[poor].mean()),
}
for (a, b), printed in {("FE", "SIO2"): (-0.9, -0.86), ("SIO2", "AL2O3"): (0.56, 0.16)}.items():
    for kind, figure, fate in zip(("pearson", "spearman"), printed, ("lower", "kept"), strict=True):
        findings[f"Samples: {a} and {b}, {kind}"] = (figure, measured[[a, b]].corr(kind).iloc[0, 1])
        findings[f"Points: {a} and {b}, {kind}"] = (fate, drawn[[a, b]].corr(kind).iloc[0, 1])
external = factors.ore.variogram(names, domain="zone", space="grades").query("domain == 'external'")
chapter = {
    "A stand-in": standin.SYNTHETIC + ASSUMED,
    "The paper's findings, and ours": standin.beside(findings),
    "Against the truth. A volume is 200 x 200 x 14 m.": standin.scored(
        {"dbmafsim": sims}, ELEMENTS, standin.volumes(blocks, (200, 200, 14))
    ),
    "Figure 1": standin.layout(samples, "FE"),
    "Table 3": sims.ore.factor_table(),
    "Figures 2 and 3": ov.plots.variograms(external),
    "Figure 5": ov.plots.block_map(sims, "deciles", across="z"),
    "The rest": "Tables 1 and 2 are under Data, Figures 6 to 11 under Checks, and Figure 4 under Risk.",
}
sims.ore.report(
    samples, options.out / "report.html", density=2.7, title="Yandi (synthetic)", chapters={"The paper": chapter}
)
