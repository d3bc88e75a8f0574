"""Synthetic deposits whose truth is known, drawn by Fourier transform with no code of the product's."""

from dataclasses import dataclass

import numpy as np

import orevista as ov
from support.builders import cloud
from support.oracle import SHAPES

SIDE = 600


def gaussian_field(random, shape, variogram_range):
    """A spherical field of variance 1, on a torus of unit cells."""
    lags = np.sqrt(sum(np.minimum(axis, n - axis) ** 2.0 for axis, n in zip(np.indices(shape), shape, strict=True)))
    spectrum = np.maximum(np.fft.fftn(SHAPES["spherical"](lags / variogram_range)).real, 0)
    return np.fft.ifftn(np.fft.fftn(random.normal(size=shape)) * np.sqrt(spectrum)).real


@dataclass
class TwoMetals:
    """A copper and gold deposit on 600 x 600 nodes, drilled every 20, with panels of 50 and SMUs of 10."""

    grades: dict
    random: np.random.Generator

    def drilled(self, spacing, error=0.0):
        """Samples on a square pattern, with a relative assay error."""
        nodes = np.indices((SIDE // spacing,) * 2).reshape(2, -1) * spacing + spacing // 2
        values = {
            name: grid[tuple(nodes)] * (1 + error * self.random.normal(size=nodes.shape[1]))
            for name, grid in self.grades.items()
        }
        return cloud(np.column_stack([*(nodes + 0.5), np.zeros(nodes.shape[1])]), **values)

    def smus(self, name):
        """The true grades of the SMUs, with x running fastest."""
        return self.grades[name].reshape(SIDE // 10, 10, SIDE // 10, 10).mean(axis=(1, 3)).T.ravel()

    def conditioned(self, variables, **options):
        """The panels after uniform conditioning."""
        panels = ov.block_grid(corner=(0, 0), size=(50, 50), shape=(SIDE // 50,) * 2)
        return panels.ore.uniform_conditioning(self.drilled(20), variables, smu=(10, 10), **options)

    def correlations(self):
        """The correlation of the two metals among the SMUs, true and by each method."""
        together, copper, gold = (
            self.conditioned(names).ore.localize(self.drilled(20)) for names in (["CU", "AU"], ["CU"], ["AU"])
        )
        pairs = {
            "true": (self.smus("CU"), self.smus("AU")),
            "kriged": (together["CU_est"], together["AU_est"]),
            "separate LUC": (copper["CU_luc"], gold["AU_luc"]),
            "LMUC": (together["CU_luc"], together["AU_luc"]),
        }
        return {name: np.corrcoef(*pair)[0, 1] for name, pair in pairs.items()}

    def losses(self, cutoff=1.0, error=0.2):
        """The metal above the cut-off that blast holes lose against perfect selection: predicted, and true."""
        model = self.drilled(5).ore.fit_model("CU", space="grades")
        perfect, informed = (
            self.conditioned("CU", model=model, cutoffs=cutoff, blast_holes=holes)
            for holes in (None, {"spacing": 10, "error": error})
        )
        profits = [np.mean(panels["CU_content"] - cutoff * panels["ore_fraction"]) for panels in (perfect, informed)]
        predicted_loss = profits[0] - profits[1]

        blast_holes = self.drilled(10, error)
        margins = self.smus("CU") - cutoff
        noisy = ov.Model("CU", [*model.structures, ov.Nugget(error**2 * np.mean(self.grades["CU"] ** 2))])
        smus = ov.block_grid(corner=(0, 0), size=(10, 10), shape=(SIDE // 10,) * 2)
        kriged = smus.ore.krige(blast_holes, "CU", model=noisy)
        true_loss = np.mean(margins * (margins >= 0)) - np.mean(margins * (kriged["CU_est"] >= cutoff))
        return predicted_loss, true_loss


def two_metals(seed):
    """A lognormal deposit whose metals are correlated mostly at distances that the drilling does not resolve."""
    random = np.random.default_rng(seed)
    short_range = gaussian_field(random, (SIDE, SIDE), 35)
    long_range = gaussian_field(random, (SIDE, SIDE), 120)
    gold_only = gaussian_field(random, (SIDE, SIDE), 120)
    noise = 0.4 * random.normal(size=(2, SIDE, SIDE))
    scores = {
        "CU": 0.72 * short_range + 0.57 * long_range + noise[0],
        "AU": 0.72 * short_range + 0.4 * long_range + 0.4 * gold_only + noise[1],
    }
    return TwoMetals({name: np.exp(0.6 * values - 0.18) for name, values in scores.items()}, random)
