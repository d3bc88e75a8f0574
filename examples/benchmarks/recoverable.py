"""Times block cokriging of the Sungun grid against R's gstat, and the localisation of a million SMUs."""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyvista as pv
from floor import peak_gigabytes
from sungun import MODEL, VARIABLES, composites

import orevista as ov

GSTAT = """
suppressMessages({library(sp); library(gstat)})
samples <- read.csv(commandArgs(TRUE)[1])
nested <- function(sills) {
  short <- vgm(sills[2], "Exp", 10, sills[1], anis = c(0, 90, 0, 1 / 3, 1 / 3))
  vgm(sills[3], "Sph", 500, anis = c(0, 90, 0, 0.6, 0.6), add.to = short)
}
located <- function(name) { own <- samples[!is.na(samples[[name]]), ]; coordinates(own) <- ~ x + y + z; own }
job <- gstat(NULL, "CU", CU ~ 1, located("CU"), model = nested(c(0.001, 0.643, 0.356)), nmax = 24)
job <- gstat(job, "MO", MO ~ 1, located("MO"), model = nested(c(0.007, 0.588, 0.403)), nmax = 24)
job <- gstat(job, c("CU", "MO"), model = nested(c(0.001, 0.241, 0.302)))
centres <- SpatialPoints(expand.grid(x = 25 * 0:47 + 12.5, y = 25 * 0:46 + 12.5, z = 10 * 0:99 + 5))
points <- expand.grid(x = 5 * -2:2, y = 5 * -2:2, z = c(-2.5, 2.5))
spent <- system.time(kriged <- predict(job, centres, block = points, debug.level = 0))
cat(spent[[1]] + spent[[2]], mean(kriged$CU.pred))
"""


def cokriging(samples: pv.PolyData) -> None:
    model, start = ov.Model(VARIABLES, MODEL.structures), time.process_time()
    kriged = ov.block_grid(corner=(0, 0, 0), size=(25, 25, 10), shape=(48, 47, 100)).ore.krige(
        samples, VARIABLES, model=model
    )
    ours = time.process_time() - start
    with tempfile.TemporaryDirectory() as folder:
        table, script = Path(folder, "samples.csv"), Path(folder, "job.R")
        pd.DataFrame(samples.points, columns=list("xyz")).assign(**{name: samples[name] for name in VARIABLES}).to_csv(
            table
        )
        script.write_text(GSTAT)
        theirs, mean = map(float, subprocess.check_output(["Rscript", script, table], text=True).split())
    print(f"Cokriging, in CPU time: orevista {ours:.1f} s, gstat {theirs:.1f} s, {theirs / ours:.1f} times as long")
    print(f"  mean estimates {kriged['CU_est'].mean():.4f} and {mean:.4f}")


def localising(samples: pv.PolyData) -> None:
    samples["AU"], names = np.sqrt(samples["CU"] * np.roll(samples["MO"], 3)), [*VARIABLES, "AU"]
    panels = ov.block_grid(corner=(0, 0, 0), size=(60, 60, 10), shape=(20, 20, 100))
    panels = panels.ore.uniform_conditioning(samples, names, smu=(12, 12, 10), cutoffs=[0, 1])
    start = time.perf_counter()
    count = panels.ore.localize(samples).n_cells
    whole, peak = time.perf_counter() - start, peak_gigabytes()
    smus, start = ov.block_grid(corner=(0, 0, 0), size=(12, 12, 10), shape=(100, 100, 100)), time.perf_counter()
    smus.ore.krige(samples, names, model=panels.ore.model(), kriging="local_mean")
    kriging = time.perf_counter() - start
    print(f"Localising {count:,} SMUs: {whole:.1f} s with their kriging, in {peak:.2f} GB")
    print(f"  {whole / kriging:.2f} times the {kriging:.1f} s of that kriging alone")


if __name__ == "__main__":
    localising(composites())  # first, for its memory, and so that compiling is not timed
    cokriging(composites())
