"""Sungun, a copper-molybdenum porphyry: direct block cosimulation, and risk from it. The deposit is synthetic."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

import orevista as ov

sys.path.append(str(Path(__file__).resolve().parents[1]))
import standin

options, random = standin.arguments(__doc__), np.random.default_rng(0)
BOTH, POINTS = ["CU", "MO"], (5, 5, 2)
ASSUMED = (
    "lognormal grades, 126 vertical holes on a 100 m pattern, a density of 2.6, and the thresholds for classes. In "
    "Eq. 7 the cross sill 0.0241 is read as 0.241. Lognormal grades of this model cannot have the paper's rank "
    "correlation of 0.68, so ours differ there."
)
model = ov.Model(BOTH, [
    ov.Nugget([[0.001, 0.001], [0.001, 0.007]]),
    ov.Exponential([[0.643, 0.241], [0.241, 0.588]], ranges=(10, 10, 30)),
    ov.Spherical([[0.356, 0.302], [0.302, 0.403]], ranges=(300, 300, 500)),
])  # fmt: skip
truth = standin.Truth(model, [standin.lognormal(0.41, 0.45), standin.lognormal(109.73, 222.95)])

shape, holes, across, share = ((12, 12, 20), 9, 3, 0.03) if options.quick else ((48, 47, 100), 126, 12, 1)
row, column = np.divmod(np.arange(holes), across)
collars = np.column_stack([100 * column, 107 * row, np.zeros(holes)])
collars += random.uniform([10, 10, 200 if options.quick else 505], [90, 95, 10 * shape[2]], (holes, 3))
table = standin.drill(collars, round(31_533 * share), 2)
samples = ov.read_samples(standin.assayed(table, truth, (24_949 * share, 29_786 * share)))
blocks = ov.block_grid(corner=(0, 0, 0), size=(25, 25, 10), shape=shape)
blocks["CU_true"], blocks["MO_true"] = truth.of_grid(blocks, POINTS).T

settings = {"model": model, "discretization": POINTS, "realizations": 20 if options.quick else 100}
sims = blocks.ore.simulate(samples, BOTH, method="sequential", max_samples=24, keep_points=2000, **settings)
whole = blocks.ore.simulate(samples, BOTH, method="global", **settings)
doubting = blocks.ore.simulate(samples, BOTH, method="global", bootstrap=True, **settings)
apart = blocks.ore.simulate(
    samples, BOTH, method="sequential", max_samples=24, joint="independent", **settings | {"realizations": 1}
)
units = {"CU": "%", "MO": "g/t"}
sims = sims.ore.equivalent_grade(
    prices={"CU": "5300/t", "MO": "32000/t"},
    costs={"CU": "1000/t", "MO": "4500/t"},
    recoveries={"CU": 0.85, "MO": 0.8},
    units=units,
)
factor = sims.ore.history[-1]["found"]["factors"]["MO"]
sims = sims.ore.classify_by_cv("CU", thresholds=(0.3, 0.45))

first, measured = [sims[f"{name}_sim"][:, 0] for name in BOTH], pd.DataFrame({name: samples[name] for name in BOTH})
findings = {
    "Samples: correlation": (0.30, measured.corr().iloc[0, 1]),
    "Samples: rank correlation": (0.68, measured.corr("spearman").iloc[0, 1]),
    "Realization 1: mean of CU": (0.41, first[0].mean()),
    "Realization 1: deviation of CU": (0.30, first[0].std()),
    "Realization 1: deviation of MO": (138.2, first[1].std()),
    "Average of realizations: deviation of CU": (0.13, sims["CU_sim"].mean(axis=1).std()),
    "Blocks: correlation": (0.62, np.corrcoef(first)[0, 1]),
    "Blocks: rank correlation": (0.71, stats.spearmanr(*first)[0]),
    "Blocks drawn apart: rank correlation": (0.22, stats.spearmanr(apart["CU_sim"], apart["MO_sim"])[0]),
    "Equivalence of MO": (6.02, factor * 1e4),
}
runs = {"sequential": sims, "global": whole, "global, with the bootstrap": doubting}
score = standin.scored(runs, BOTH, standin.volumes(blocks, (300, 300, 100)))
chapter = {
    "A stand-in": standin.SYNTHETIC + ASSUMED,
    "The paper's findings, and ours": standin.beside(findings),
    "Against the truth. A volume is 300 x 300 x 100 m.": score,
    "Figures 1 to 3: the drilling": standin.layout(samples, "CU"),
    "Figure 4: the samples": ov.plots.scatter(samples.ore.scatter("CU", "MO")),
    "Figure 7, right: the metals drawn apart": ov.plots.scatter(apart.ore.scatter("CU_sim", "MO_sim")),
    "Figure 8": ov.plots.grade_tonnage(sims.ore.grade_tonnage("CU", variables=["CU"], density=2.6)),
    "Figure 9": ov.plots.grade_tonnage(sims.ore.grade_tonnage("EQ", density=2.6)),
    "Figure 10": ov.plots.block_map(sims, "CU_cv", samples),
    "The rest": "Table I is under Data, Figure 5 under Model, and Table II and Figures 6 and 7 (left) under Risk.",
}
sims.ore.report(
    samples, options.out / "report.html", density=2.6, title="Sungun (synthetic)", chapters={"The paper": chapter}
)
