"""Conditioned panels, whose laws ride along in cell arrays, so that they outlast a threshold or a file."""

from typing import Any

import numpy as np

from orevista.core.recoverable.change_of_support import ChangeOfSupport
from orevista.core.recoverable.panels import WASTE, Panels
from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import get_array
from orevista.filters.datasets.locations import Locations

DISTRIBUTIONS, SMU_DOMAINS = "orevista_laws", "orevista_smu_domains"

_UNKNOWN = WASTE - 1


def panel_arrays(panels: Panels) -> dict[str, np.ndarray]:
    return {
        DISTRIBUTIONS: panels.laws.reshape(len(panels.laws), -1),
        SMU_DOMAINS: np.where(panels.is_known[:, None], panels.members, _UNKNOWN).astype(np.int16),
    }


def is_conditioned(data: Any) -> bool:
    return DISTRIBUTIONS in Locations(data, on_cells=True).names


def get_panels(data: Any) -> tuple[Panels, history.Step]:
    """The panels, and the step that conditioned them."""
    cells, step = Locations(data, on_cells=True), history.last(data, "UniformConditioning")
    if step is None or not {DISTRIBUTIONS, SMU_DOMAINS} <= set(cells.names) or not len(cells):
        raise InputError(
            "These are not conditioned panels. Give the output of uniform_conditioning, with all its arrays."
        )
    supports = [ChangeOfSupport.from_dict(own["support"]) for own in history.findings(step).values()]
    laws, members = (get_array(cells.arrays, name).reshape(len(cells), -1) for name in (DISTRIBUTIONS, SMU_DOMAINS))
    known = (members[:, 0] != _UNKNOWN) & cells.visible
    return Panels(supports, laws.reshape(len(cells), len(supports), 4, -1), members, known), step
