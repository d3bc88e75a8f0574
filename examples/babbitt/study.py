"""Babbitt, a copper-nickel deposit in Minnesota: from three CSV tables to classified resources and LMUC.

The data are the Natural Resources Research Institute's (University of Minnesota, TR-2003/21), as
prepared by A. Martinez Vargas. They are in github.com/opengeostat/pygslib, under
doc/source/Tutorial_1/Babbitt. Lengths are in feet and grades in per cent.
"""

import argparse
from pathlib import Path

import numpy as np
import pyvista as pv

import orevista as ov

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("data", type=Path, help="the folder with collar_BABBITT.csv and the other tables")
parser.add_argument("--out", type=Path, default=Path("out/babbitt"))
parser.add_argument("--quick", action="store_true", help="with larger blocks and fewer realizations")
options = parser.parse_args()

tables = {name: options.data / f"{name}_BABBITT.csv" for name in ("collar", "survey", "assay")}
wireframe, BOTH, DENSITY = pv.read(options.data / "Mpz.stl"), ["CU", "NI"], 0.082  # tonnes a cubic foot
holes = ov.read_drillholes(**tables, dip="positive_down").ore.flag_inside(wireframe, name="zone", label="ore")
samples = holes.ore.composite(length=30 if options.quick else 10, domain="zone").ore.top_cut({"CU": 4}, domain="zone")

corner = (2294000, 418000, 400)
size, shape = ((300, 250, 60), (20, 20, 20)) if options.quick else ((100, 100, 30), (60, 50, 40))
blocks = ov.block_grid(corner=corner, size=size, shape=shape).ore.flag_inside(wireframe, name="zone", label="ore")
settings = {"realizations": 20 if options.quick else 100, "seed": 1, "keep_points": 2000, "keep_gaussian": True}
sims = blocks.ore.simulate(samples, BOTH, domain="zone", **settings)
sims = sims.ore.classify_by_volume("CU", quarter=(600, 600, 90), year=(1200, 1200, 90), density=DENSITY)

panels = ov.block_grid(corner=corner, size=np.multiply(size, (5, 5, 1)), shape=np.floor_divide(shape, (5, 5, 1)))
panels = panels.ore.uniform_conditioning(samples, BOTH, smu=size, domain="zone", smus=blocks)
panels.ore.localize(samples).ore.write(options.out / "smus.vtu")

weighing = {"density": DENSITY, "units": {"CU": "%", "NI": "%"}}
resources = sims.ore.global_risk("CU", cutoffs=[0.2, 0.4], per="class", **weighing)
ov.write_table(resources, options.out / "resources.csv")
sims.ore.summarize().ore.write(options.out / "blocks.vti")
sims.ore.report(samples, options.out / "report.html", cutoff=0.4, conditioned=panels, title="Babbitt", **weighing)
print(resources.query("case == 'P50'").to_string(index=False, float_format="{:.3g}".format))
