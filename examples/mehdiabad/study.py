"""Mehdiabad, zinc, lead and silver in two domains: equivalent grades and risk by period. The deposit is synthetic."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import orevista as ov

sys.path.append(str(Path(__file__).resolve().parents[1]))
import standin

options, random = standin.arguments(__doc__), np.random.default_rng(0)
METALS, POINTS, CUTOFF, DENSITY = ["ZN", "PB", "AG"], (5, 5, 2), 4.7, {"oxide": 2.8, "sulfide": 3.3}
ASSUMED = (
    "the pit's shape, a level contact, vertical holes, the densities, and 20 periods of equal volume from the top "
    "down. The oxide's second sill matrix is repaired for rounding. The paper's silver factors mix short tons and "
    "tonnes, so ours are a tenth higher."
)
models = {
    "oxide": ov.Model(METALS, [
        ov.Exponential([[0.349, 0.170, 0.152], [0.170, 0.659, 0.329], [0.152, 0.329, 0.362]], (20, 20, 25)),
        ov.Exponential([[0.021, 0.005, 0.015], [0.005, 0.016, 0.005], [0.015, 0.005, 0.010]], (30, 30, 80)),
        ov.Spherical([[0.630, 0.332, 0.100], [0.332, 0.325, 0.332], [0.100, 0.332, 0.628]], (150, 150, 180)),
    ]),
    "sulfide": ov.Model(METALS, [
        ov.Exponential([[0.573, 0.397, 0.273], [0.397, 0.633, 0.458], [0.273, 0.458, 0.496]], (20, 20, 25)),
        ov.Exponential([[0.091, -0.020, 0.062], [-0.020, 0.137, -0.018], [0.062, -0.018, 0.051]], (30, 30, 100)),
        ov.Spherical([[0.336, 0.229, 0.076], [0.229, 0.230, 0.227], [0.076, 0.227, 0.453]], (150, 150, np.inf)),
    ]),
}  # fmt: skip
TABLE_1 = {  # the mean, deviation and count of each metal
    "oxide": [(2.741, 3.251, 6630), (1.263, 1.5066, 6626), (28.19, 40.585, 6461)],
    "sulfide": [(3.370, 3.860, 9902), (1.259, 1.4555, 9881), (32.25, 43.415, 9096)],
}

side, count, holes, share = (12, 1500, 3, 0.07) if options.quick else (48, 34_054, 11, 1)
grid = ov.block_grid(corner=(0, 0, 0), size=(25, 25, 10), shape=(side, side, 20 if options.quick else 24))
centres, top = grid.cell_centers().points, grid.bounds.z_max
walls = np.linalg.norm(centres[:, :2] - 12.5 * side, axis=1) + 0.5 * (top - centres[:, 2])
grid["in_pit"], grid["zone"] = (
    np.argsort(np.argsort(walls)) < count,
    np.where(centres[:, 2] > 0.6 * top, "oxide", "sulfide"),
)
pattern = (np.indices((holes, holes)).reshape(2, -1).T + random.uniform(0.2, 0.8, (holes**2, 2))) * 20 * side / holes
tables, true = [], np.zeros((grid.n_cells, 3))
for seed, (zone, rows) in enumerate(TABLE_1.items()):
    truth = standin.Truth(models[zone], [standin.lognormal(mean, spread) for mean, spread, _ in rows], seed)
    start = top * (random.uniform(0.86, 1, holes**2) if zone == "oxide" else random.uniform(0.39, 0.6, holes**2))
    table = standin.drill(np.column_stack([pattern + 2.5 * side, start]), round(rows[0][2] * share), 1)
    tables.append(standin.assayed(table, truth, [row[2] * share for row in rows]).assign(zone=zone))
    true[grid["zone"] == zone] = truth.of_grid(grid, POINTS)[grid["zone"] == zone]
grid.cell_data.update({f"{name}_true": own for name, own in zip(METALS, true.T, strict=True)})
samples, blocks = ov.read_samples(pd.concat(tables)), grid.threshold(0.5, scalars="in_pit")
blocks["period"] = 1 + np.arange(count)[::-1] * 20 // count

settings = {"model": models, "domain": "zone", "transform": "hermite", "realizations": 20 if options.quick else 100}
sims = blocks.ore.simulate(
    samples, METALS, method="sequential", max_samples=24, discretization=POINTS, keep_points=2000, **settings
)
whole = blocks.ore.simulate(samples, METALS, method="global", discretization=POINTS, **settings)
doubting = blocks.ore.simulate(samples, METALS, method="global", bootstrap=True, discretization=POINTS, **settings)
sims = sims.ore.equivalent_grade(
    name="ZNEQ",
    prices={"ZN": "0.98/lb", "PB": "0.82/lb", "AG": "20.29/oz"},
    recoveries={"ZN": {"oxide": 0.63, "sulfide": 0.72}, "PB": 0.72, "AG": 0.4},
    units={"ZN": "%", "PB": "%", "AG": "g/t"},
)

PAPER = {
    "oxide": (0.956, 0.0174, 2.577, 2.026, 1.018, 0.339, 0.576),
    "sulfide": (0.837, 0.0152, 3.493, 2.091, 0.683, 0.535, 0.634),
}
findings = {}
for zone, printed in PAPER.items():
    factors, inside = sims.ore.history[-1]["found"]["domains"][zone]["factors"], sims["zone"] == zone
    zinc, lead = sims["ZN_sim"][inside], sims["PB_sim"][inside]
    ours = {
        "factor of PB": factors["PB"],
        "factor of AG": factors["AG"],
        "realization 1, mean of ZN": zinc[:, 0].mean(),
        "realization 1, deviation of ZN": zinc[:, 0].std(),
        "average of realizations, deviation of ZN": zinc.mean(axis=1).std(),
        "samples, correlation of ZN and PB": pd.concat(tables).query("zone == @zone")[["ZN", "PB"]].corr().iloc[0, 1],
        "blocks, correlation of ZN and PB": np.corrcoef(zinc[:, 0], lead[:, 0])[0, 1],
    }
    findings |= {
        f"{zone}: {name}": pair for name, pair in zip(ours, zip(printed, ours.values(), strict=True), strict=True)
    }
scores = samples.ore.normal_score(METALS, domain="zone")
chapter = {
    "A stand-in": standin.SYNTHETIC + "lognormal grades, " + ASSUMED,
    "The paper's findings, and ours": standin.beside(findings),
    "Against the truth. A volume is a period, and periods share their errors.": standin.scored(
        {"sequential": sims, "global": whole, "global, with the bootstrap": doubting}, METALS, blocks["period"]
    ),
    "Table 3": scores.ore.correlations(
        [name for name in scores.point_data if name not in samples.point_data], domain="zone"
    ),
    "Table 5": sims.ore.correlations(METALS, domain="zone"),
    "Figure 6": ov.plots.grade_tonnage(sims.ore.grade_tonnage("ZNEQ", density=DENSITY)),
    "The rest": "Tables 1 and 2 and Figure 2 are under Data, Figures 3 and 4 under Model, and Table 4 and "
    "Figures 5 and 7 under Risk.",
}
risk = {"by": "ZNEQ", "cutoff": CUTOFF, "density": DENSITY, "periods": "period"}
sims.ore.report(
    samples, options.out / "report.html", title="Mehdiabad (synthetic)", chapters={"The paper": chapter}, **risk
)
