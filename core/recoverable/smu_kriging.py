"""The direct kriging of SMUs, by which localised uniform conditioning ranks them within each panel."""

from dataclasses import dataclass

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.geometry.lattice import Blocks
from orevista.core.kriging.domain_pairing import FlatAxes
from orevista.core.kriging.estimator import Targets
from orevista.core.kriging.krige import KrigingOptions
from orevista.core.kriging.placement import in_plane_of


@dataclass(frozen=True)
class SmuKriging:
    """The SMUs of some panels, listed panel by panel, and how to discretize and orient them for kriging."""

    smus: Blocks
    smus_per_panel: int
    discretization: tuple[int, ...]
    panel_frames: np.ndarray | None  # (panels, 3, 3): the local axes, which SMUs take from their panel

    def estimate(self, rows: np.ndarray, domain: str, samples: Samples, options: KrigingOptions) -> np.ndarray:
        """The kriged grades (rows, K) of the SMUs in one domain, from its merged samples."""
        lattice = self.smus.lattice
        samples = in_plane_of(self.smus, samples)
        flat_axes = FlatAxes.detect(self.smus, samples)
        centres = lattice.local_centres(self.smus.indices[rows])
        frames = None if self.panel_frames is None else self.panel_frames[rows // self.smus_per_panel]
        targets = Targets(lattice, flat_axes.discretization(self.discretization), centres, frames)
        return options.estimator(domain, samples, targets, flat_axes).estimate(targets).values
