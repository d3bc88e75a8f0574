"""Babbitt, a copper-nickel deposit in Minnesota: from three CSV tables to grade-tonnage risk.

The data are the Natural Resources Research Institute's (University of Minnesota, TR-2003/21), as
prepared by A. Martinez Vargas. They are in github.com/opengeostat/pygslib, under
doc/source/Tutorial_1/Babbitt. Lengths are in feet and grades in per cent.
"""

import argparse
from pathlib import Path

import orevista as ov

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("data", type=Path, help="the folder with collar_BABBITT.csv and the other tables")
parser.add_argument("--out", type=Path, default=Path("out/babbitt"))
arguments = parser.parse_args()
data, out = arguments.data, arguments.out

holes = ov.read_drillholes(
    collar=data / "collar_BABBITT.csv", survey=data / "survey_BABBITT.csv", assay=data / "assay_BABBITT.csv"
)
samples = holes.ore.composite(length=10)
blocks = ov.block_grid(corner=(2294000, 418000, 400), size=(100, 100, 30), shape=(60, 50, 40))
sims = blocks.ore.simulate(samples, ["CU", "NI"], realizations=100, seed=1)
curves = sims.ore.grade_tonnage("CU", cutoffs=[0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8], density=0.082)  # t/ft³

out.mkdir(parents=True, exist_ok=True)
model = sims.ore.model()
model.save(out / "model.json")
sims.ore.summarize().save(out / "blocks.vti")
curves.to_csv(out / "grade_tonnage.csv", index=False)
ov.plots.variograms(samples.ore.variogram(["CU", "NI"], model=model)).savefig(out / "variograms.png")
ov.plots.section(sims, samples).savefig(out / "section.png")
ov.plots.grade_tonnage(curves).savefig(out / "grade_tonnage.png")

cases = curves.groupby("cutoff")[["tonnes", "CU_grade", "NI_grade"]].quantile([0.1, 0.5, 0.9]).unstack()
print(cases.rename(columns={0.1: "P10", 0.5: "P50", 0.9: "P90"}).to_string(float_format="{:.3g}".format))
print(f"\nThe blocks, model, curves and pictures are in {out}.")
