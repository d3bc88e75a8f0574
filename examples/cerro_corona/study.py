"""Cerro Corona: localised multivariate uniform conditioning in a ring of ore. The deposit is synthetic."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyvista as pv

import orevista as ov

sys.path.append(str(Path(__file__).resolve().parents[1]))
import standin

options, random = standin.arguments(__doc__), np.random.default_rng(0)
METALS, SMU, PANEL, VALUE = ["CUTOT", "AUTOT"], (10, 10, 10), (50, 50, 10), {"CUTOT": 25.2, "AUTOT": 15.0}
ASSUMED = (
    "the ring's size, vertical holes 40 m apart, the variogram, a density of 2.5, and lognormal grades with the "
    "printed variances and coefficients of variation. The paper's correlations imply NSR = 25.2 CUTOT + 15 AUTOT. The "
    "paper prints no variogram, so the change of support can agree only roughly."
)
along_the_ring = ov.Model(METALS, [
    ov.Nugget([[0.3, 0.15], [0.15, 0.2]]),
    ov.Spherical([[0.35, 0.27], [0.27, 0.35]], (30, 20, 30)),
    ov.Spherical([[0.35, 0.31], [0.31, 0.45]], (250, 80, 200)),
])  # fmt: skip
truth = standin.Truth(along_the_ring, [standin.lognormal(0.435, 0.08**0.5), standin.lognormal(0.855, 0.528**0.5)])
inner, outer, benches = (75, 200, 4) if options.quick else (150, 350, 15)


def unrolled(xyz: np.ndarray) -> np.ndarray:
    """With the ring's radius as east, and the way round it as north."""
    return np.column_stack([np.hypot(*xyz.T[:2]), np.arctan2(*xyz.T[:2]) * (inner + outer) / 2, xyz[:, 2]])


def in_ring(xyz: np.ndarray) -> np.ndarray:
    return np.abs(np.hypot(*xyz.T[:2]) - (inner + outer) / 2) < (outer - inner) / 2


def ring_of(size: tuple[int, int, int]) -> pv.DataSet:
    """Blocks of this size, in the panels whose centres are in the ring."""
    grid = ov.block_grid(corner=(-outer, -outer, 0), size=size, shape=(2 * outer // size[0],) * 2 + (benches,))
    grid["ring"] = 1 * in_ring((grid.cell_centers().points // PANEL + 0.5) * PANEL)
    return grid.threshold(1, scalars="ring").ore.axes_around(centre=(0, 0, 0))


pattern = np.indices((outer // 20 + 1,) * 2).reshape(2, -1).T * 40.0 - outer
pattern += random.uniform(-10, 10, pattern.shape)
pattern = pattern[in_ring(pattern)]
table = standin.drill(np.insert(pattern, 2, 10 * benches, axis=1), 5 * benches * len(pattern), 2)
table[METALS] = truth.at(unrolled(table[list("xyz")].to_numpy()))
table["NSR"] = table[METALS] @ pd.Series(VALUE)
samples, panels = ov.read_samples(table).ore.axes_around(centre=(0, 0, 0)), ring_of(PANEL)

model = samples.ore.fit_model(METALS, space="grades", local_axes=True)
settings = {"smu": SMU, "local_axes": True, "model": model}
by_value = panels.ore.uniform_conditioning(samples, ["NSR", *METALS], **settings)
on_value, on_copper, gold_alone = (
    conditioned.ore.localize(samples)
    for conditioned in (
        by_value,
        *(panels.ore.uniform_conditioning(samples, own, **settings) for own in (METALS, "AUTOT")),
    )
)
centres, points = on_value.cell_centers().points, (np.indices((3, 3, 2)).reshape(3, -1).T + 0.5) / (3, 3, 2) - 0.5
true = truth.at(unrolled((centres[:, None] + points * SMU).reshape(-1, 3))).reshape(len(centres), -1, 2).mean(axis=1)

zoned = ring_of(SMU)
for each, xyz in ((zoned, zoned.cell_centers().points), (samples, samples.points)):
    each["zone"] = np.where(xyz[:, 1] > 0.4 * xyz[:, 0] + 0.5 * outer, "north", "rest")
mixed = panels.ore.uniform_conditioning(samples, METALS, domain="zone", smus=zoned, **settings)
ways = {way: mixed.ore.localize(samples, mixing=way) for way in ("pooled", "by_domain")}
figure_9 = pd.concat(
    {
        way: own.ore.grade_tonnage("CUTOT", cutoffs=[0, 0.3, 0.5, 0.7], density=2.5, per="zone")
        for way, own in ways.items()
    }
)

support = samples.ore.change_of_support(["NSR", *METALS], smu=SMU, model=model)
copper = pd.DataFrame(
    {"cokriged": on_value["CUTOT_est"], "by NSR": on_value["CUTOT_luc"], "by CUTOT": on_copper["CUTOT_luc"]}
)
pairs = {
    "cokriging": (0.68, on_value["CUTOT_est"], on_value["AUTOT_est"]),
    "each metal by itself": (0.53, on_copper["CUTOT_luc"], gold_alone["AUTOT_luc"]),
    "LMUC on CUTOT": (0.85, on_copper["CUTOT_luc"], on_copper["AUTOT_luc"]),
    "LMUC on NSR": (0.84, on_value["CUTOT_luc"], on_value["AUTOT_luc"]),
    "the truth": ("unknown", *true.T),
}
variances = zip(copper, (0.015, 0.0298, 0.0415), strict=True)
findings = {f"Table 3: variance of CUTOT, {name}": (printed, copper[name].var()) for name, printed in variances}
findings |= {"The truth: variance of CUTOT": ("unknown", true[:, 0].var())}
findings |= {
    f"Table 4: correlation, {name}": (printed, np.corrcoef(*own)[0, 1]) for name, (printed, *own) in pairs.items()
}
cutoffs, grades = (
    np.arange(10, 51, 10),
    {"true": true @ list(VALUE.values()), "LMUC": on_value["NSR_luc"], "kriged": on_value["NSR_est"]},
)
score = pd.DataFrame(
    {"NSR cut-off": cutoffs} | {name: (own >= cutoffs[:, None]).mean(axis=1) for name, own in grades.items()}
)
print(score.round(3).to_string(index=False))
chapter = {
    "A stand-in": standin.SYNTHETIC + ASSUMED,
    "The paper's findings, and ours": standin.beside(findings),
    "Against the truth: the share of SMUs that are ore. Uniform conditioning states no intervals.": score,
    "Figure 2": standin.layout(samples, "CUTOT"),
    "Figure 4": ov.plots.variograms(samples.ore.variogram(METALS, model=model, local_axes=True)),
    "Table 2": support,
    "Table 3: correlations": copper.corr().reset_index(names="CUTOT"),
    "Figure 6": ov.plots.scatter(on_value.ore.scatter("CUTOT_est", "CUTOT_luc")),
    "Figure 7": ov.plots.scatter(on_copper.ore.scatter("CUTOT_luc", "AUTOT_luc")),
    "Figure 8: panels": ov.plots.section(by_value, samples, variables=["CUTOT"], across="z", at=15),
    "Figure 8: SMUs": ov.plots.section(on_value, samples, variables=["CUTOT"], across="z", at=15),
    "Figure 9: a small domain, both ways": figure_9.query("group == 'north'")
    .drop(columns=["realization", "group"])
    .droplevel(1)
    .reset_index(names="way"),
    "The rest": "Table 1 and Figure 3 are under Data, and Figure 5 under Uniform conditioning.",
}
by_value.ore.report(
    samples, options.out / "report.html", density=2.5, title="Cerro Corona (synthetic)", chapters={"The paper": chapter}
)
