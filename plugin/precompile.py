"""Compiles the kernels of the later steps of a study, by running them on a tiny deposit.

It runs as a second process beside a first use, which finds its kernels in numba's cache. So it leaves out the search
and the block means, which the first process needs at once, and it comes to what calls them last.
"""

from typing import Any

import numpy as np
import pyvista as pv

from orevista import sources
from orevista.core.data.samples import Samples
from orevista.core.geometry.lattice import Blocks, Lattice, grid_indices
from orevista.core.kriging.neighbourhood import Search
from orevista.core.simulation.gaussian.block_points import VaryingValues
from orevista.core.simulation.gaussian.conditioning import Conditioning
from orevista.core.simulation.methods.vecchia import GLOBAL
from orevista.core.simulation.methods.vecchia.block_points import STENCIL, draw_block_points
from orevista.core.simulation.settings import Settings
from orevista.core.variography.model import Model
from orevista.core.variography.structures import Nugget, Spherical

_MODEL = Model("grade", [Nugget(0.2), Spherical(0.8, 40)])
_SIZE, _SHAPE = (20, 20, 20), (3, 3, 3)


def precompile() -> None:
    """Run each step once."""
    random = np.random.default_rng(0)
    samples = pv.PolyData(random.uniform(0, 60, (60, 3)))
    samples["grade"] = random.lognormal(size=60)
    blocks = sources.block_grid(corner=(0, 0, 0), size=_SIZE, shape=_SHAPE)
    blocks["value"] = random.normal(size=blocks.n_cells)

    samples.ore.variogram("grade")
    blocks.ore.pit("value")
    samples.ore.fit_model("grade")
    blocks.ore.krige(samples, "grade", model=_MODEL)
    _draw_points(samples)
    blocks.ore.simulate(samples, "grade", realizations=2).ore.check(samples)


def _draw_points(samples: Any) -> None:
    """The second stage of the global method, without its first."""
    blocks = Blocks(Lattice.rotated((0, 0, 0), _SIZE, 0), grid_indices(_SHAPE))
    settings = Settings(GLOBAL, "lmc", _MODEL, "none", 2, 0, (2, 2, 2), "simple", Search(), None)
    values = Samples(np.array(samples.points), _MODEL.variables, np.log(samples["grade"])[:, None])
    conditioning = Conditioning(values, VaryingValues.at(np.arange(0), len(values), np.zeros((0, 1, 2))), [_MODEL])
    means = np.zeros_like(conditioning.empty_means(len(blocks), settings))
    field = conditioning.gaussian_field(conditioning.cokriging_system(blocks.lattice, settings), means, settings)
    neighbours = blocks.rows_of(blocks.indices[:, None] + STENCIL)
    draw_block_points(blocks, neighbours, [field], conditioning, settings, lambda rows, points: None)
