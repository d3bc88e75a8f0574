"""The other programs, each by its fastest honest route: points on one shared path, averaged to blocks.

They need `pip install boitata==0.6.0`, and R with gstat (Debian's r-cran-gstat).
"""

import os
import shutil
import subprocess
import tempfile
import time
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pandas as pd
from exact_distribution import DISCRETIZATION, SIZE
from scipy import linalg

import orevista as ov

NEIGHBOURS = 40
_ENDLESS = 1e6


@dataclass(frozen=True)
class Job:
    """Gaussian values, with a model whose axes are east, north and up, alike in the first two."""

    model: ov.Model
    xyz: np.ndarray
    values: np.ndarray  # (samples, K)
    corner: np.ndarray
    shape: np.ndarray
    realizations: int

    def averaged(self, points: np.ndarray) -> np.ndarray:
        """From (..., points), with x running fastest, to (..., blocks)."""
        nested = np.column_stack([self.shape, DISCRETIZATION])[::-1].ravel()
        return points.reshape(-1, *nested).mean(axis=(2, 4, 6)).reshape(*points.shape[:-1], -1)


def boitata(job: Job) -> tuple[np.ndarray, float]:
    """The block means (K, blocks, R), and the CPU seconds. It drops incomplete samples, and has one anisotropy."""
    import boitata as peer

    start, sills, ranged = time.process_time(), job.model.sills, job.model.ranged
    vectors = linalg.eigh(sills[-1], sills.sum(axis=0))[1]
    complete = ~np.isnan(job.values).any(axis=1)
    strongest = max(ranged, key=lambda each: np.trace(np.atleast_2d(each.sill)) * np.isfinite(each.ranges[2]))
    tall = strongest.ranges[2] / strongest.ranges[0]
    nodes = peer.BlockModel(job.corner, SIZE / DISCRETIZATION, (job.shape * DISCRETIZATION).tolist())
    search, fields = peer.Search(3 * ranged[-1].ranges[0], max_samples=NEIGHBOURS), []
    for seed, vector in enumerate(vectors.T):
        own = dict(zip(job.model.structures, np.maximum(sills @ vector @ vector, 1e-9), strict=True))
        parts = [(each.kind, own[each], each.ranges[0] * tall) for each in ranged]
        nugget = sum(own.values()) - sum(sill for _, sill, _ in parts)
        model = peer.Variogram(parts, nugget=max(nugget, 0), rotation=(0, 90, 0), ratios=(1 / tall, 1 / tall))
        fitted = peer.SGS(model, search).fit(job.xyz[complete], job.values[complete] @ vector)
        fields.append(fitted.simulate(nodes, n=job.realizations, seed=seed, keep=True).realizations)
    mixing, means = np.linalg.inv(vectors).T, []
    for number in range(job.realizations):
        points = mixing @ [field[number] for field in fields]
        job.averaged(np.exp(points))  # the way back to grades is part of the job
        means.append(job.averaged(points))
    return np.stack(means, axis=2), time.process_time() - start


def gstat(job: Job) -> tuple[np.ndarray, float]:
    """As `boitata`, with every sample and the whole model."""
    rows = [
        (a + 1, b + 1, each.kind[:3].title(), sill[a, b], *np.minimum(getattr(each, "ranges", (0, 0, 0)), _ENDLESS))
        for each, sill in zip(job.model.structures, job.model.sills, strict=True)
        for a, b in zip(*np.triu_indices(len(sill)), strict=True)
    ]
    axes = [
        c + (np.arange(n) + 0.5) * s
        for c, n, s in zip(job.corner, job.shape * DISCRETIZATION, SIZE / DISCRETIZATION, strict=True)
    ]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        pd.DataFrame(rows, columns=["a", "b", "kind", "sill", "east", "north", "up"]).to_csv(folder / "model.csv")
        np.savetxt(folder / "samples.txt", np.hstack([job.xyz, job.values]))
        np.savetxt(
            folder / "points.txt", np.column_stack([each.ravel("F") for each in np.meshgrid(*axes, indexing="ij")])
        )
        script, alone = Path(__file__).with_name("peer_gstat.R"), os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        command = ["Rscript", str(script), str(job.realizations), str(NEIGHBOURS)]
        seconds = float(
            subprocess.run(command, cwd=folder, env=alone, check=True, capture_output=True).stdout.split()[-1]
        )
        points = np.fromfile(folder / "drawn.bin", dtype=np.float32).reshape(job.values.shape[1], job.realizations, -1)
    return job.averaged(points).swapaxes(1, 2), seconds


def installed() -> dict:
    """The peers that can run here, by name."""
    found = {"boitata": boitata if find_spec("boitata") else None, "gstat": gstat if shutil.which("Rscript") else None}
    for name in [name for name, peer in found.items() if not peer]:
        print(f"{name} is not installed, and is left out")
    return {name: peer for name, peer in found.items() if peer}
