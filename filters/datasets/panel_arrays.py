"""Conditioned panels, whose SMU distributions are kept in cell arrays, so that they outlast a threshold or a file."""

from typing import Any

import numpy as np

from orevista.core.recoverable.change_of_support import ChangeOfSupport
from orevista.core.recoverable.panels import WASTE, Panels
from orevista.core.recoverable.smu_distribution import PARAMETER_COUNT
from orevista.core.safeguards.errors import InputError
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import get_array
from orevista.filters.datasets.locations import Locations

_DISTRIBUTIONS_ARRAY = "orevista_laws"
_SMU_DOMAINS_ARRAY = "orevista_smu_domains"
_UNKNOWN = WASTE - 1  # the domain number stored for the SMUs of a panel that could not be estimated


def panel_arrays(panels: Panels) -> dict[str, np.ndarray]:
    """The cell arrays from which `get_panels` reads the panels back."""
    return {
        _DISTRIBUTIONS_ARRAY: panels.distributions.reshape(len(panels), -1),
        _SMU_DOMAINS_ARRAY: np.where(panels.is_known[:, None], panels.members, _UNKNOWN).astype(np.int16),
    }


def is_conditioned(data: Any) -> bool:
    """Whether the cells are panels from uniform conditioning."""
    return _DISTRIBUTIONS_ARRAY in Locations(data, on_cells=True).names


def get_panels(data: Any) -> tuple[Panels, history.Step]:
    """The cells as conditioned panels, and the step that conditioned them."""
    cells = Locations(data, on_cells=True)
    step = history.last(data, "UniformConditioning")
    has_arrays = {_DISTRIBUTIONS_ARRAY, _SMU_DOMAINS_ARRAY} <= set(cells.names)
    if step is None or not has_arrays or not len(cells):
        raise InputError(
            "These are not conditioned panels. Give the output of uniform_conditioning, with all its arrays."
        )
    supports = [ChangeOfSupport.from_dict(record["support"]) for record in history.findings(step).values()]
    distributions = get_array(cells.arrays, _DISTRIBUTIONS_ARRAY)
    distributions = distributions.reshape(len(cells), len(supports), PARAMETER_COUNT, -1)
    smu_domains = get_array(cells.arrays, _SMU_DOMAINS_ARRAY).reshape(len(cells), -1)
    is_known = (smu_domains[:, 0] != _UNKNOWN) & cells.visible
    return Panels(supports, distributions, smu_domains, is_known), step
