from dataclasses import replace
from typing import Any

import numpy as np

from orevista.core.data.samples import Samples, domain_context, merge_coincident
from orevista.core.geometry.lattice import Blocks
from orevista.core.kriging.domain_pairing import FlatAxes
from orevista.core.kriging.estimator import Targets
from orevista.core.kriging.krige import KrigingOptions
from orevista.core.recoverable.panels import MIXINGS, Panels
from orevista.core.recoverable.uniform_conditioning import smus_of
from orevista.core.safeguards.errors import InputError, counted, error_context, listing
from orevista.core.safeguards.memory import require_memory
from orevista.filters.datasets import history
from orevista.filters.datasets.angle_arrays import get_frames
from orevista.filters.datasets.arrays import add_arrays, get_array
from orevista.filters.datasets.blocks import dataset_of, get_blocks
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.panels import get_panels
from orevista.filters.datasets.samples import get_samples
from orevista.filters.framework import common_options, kriging_options
from orevista.filters.framework.algorithm import Port, Result
from orevista.filters.framework.parameters import Choice

_OF_PANELS = ("_est", "_content", "_grade", "_kvar", "_slope", "_efficiency", "_evar", "_ecov", "ore_fraction")


class Localize(kriging_options.SearchFilter):
    """Shares each conditioned panel's grades among its SMUs, in the order of their kriged main grade.

    The SMUs have `<var>_luc`, the kriged `<var>_est`, their `panel`, and its other arrays.
    """

    example = 'conditioned.ore.localize(samples)["CU_luc"]'
    ports = (Port("panels"), common_options.SAMPLES)
    output_type = "vtkUnstructuredGrid"

    mixing = Choice(
        "by_domain",
        "In a mixed panel, each domain's metal stays with its SMUs, or all is pooled and waste has a grade of 0.",
        choices=MIXINGS,
    )

    def run(self, data: Any, sample_data: Any) -> Result:
        (panels, step), cells, blocks = get_panels(data), Locations(data, on_cells=True), get_blocks(data)
        counts, names = np.array(step["found"]["smus_in_a_panel"]), panels.supports[0].variables
        total = len(cells) * int(counts.prod())
        require_memory(
            total * (400.0 + 16 * len(names) * (len(names) + 6)),
            f"Localising {counted(total, 'SMU')}",
            "Use larger or fewer SMUs.",
        )
        smus, members = smus_of(blocks, counts), np.broadcast_to(panels.members, (len(cells), counts.prod()))
        kriged = self._kriged(panels, step, cells, smus, members, sample_data)
        grades = panels.localized(kriged[:, 0].reshape(members.shape), self.mixing).reshape(kriged.shape)

        owners = np.repeat(np.arange(len(cells)), counts.prod())
        columns = {
            f"{name}_{suffix}": values[:, k]
            for suffix, values in (("luc", grades), ("est", kriged))
            for k, name in enumerate(names)
        }
        inherited = {
            name: get_array(cells.arrays, name)
            for name in cells.names
            if not name.endswith(_OF_PANELS) and not name.startswith("orevista_")
        }
        columns |= {
            name: values[owners] for name, values in inherited.items() if values.ndim == 1 and name not in columns
        } | {"panel": owners}
        if panels.members.shape[1] > 1 and (array := step["parameters"]["domain"]):
            columns[array] = np.array([*history.findings(step), ""], dtype=object)[np.maximum(members.ravel(), -1)]
        output = dataset_of(smus)
        add_arrays(output.GetCellData(), columns)
        return Result(output, {"main": names[0], "lattice": vars(smus.lattice)}, next(iter(columns)))

    def _kriged(
        self, panels: Panels, step: history.Step, cells: Locations, smus: Blocks, members: np.ndarray, data: Any
    ) -> np.ndarray:
        """(SMUs, K), under the panels' models and axes."""
        given, models, names = step["parameters"], history.models_found(step), panels.supports[0].variables
        kriged, frames = np.full((len(smus), len(names)), np.nan), get_frames(cells, given["local_axes"], "panels")
        for d, (domain, support) in enumerate(zip(history.findings(step), panels.supports, strict=True)):
            rows = np.flatnonzero((members == d) & panels.is_known[:, None])
            kriged[rows] = [each.mean for each in support.anamorphoses]
            if domain not in models or not len(rows):
                continue
            with error_context(domain_context(domain if given["domain"] else "")):
                samples = _samples_of(data, models[domain].variables, given["domain"], domain)
                plane, own = FlatAxes.of(smus, samples), None if frames is None else frames[rows // members.shape[1]]
                targets = Targets(
                    smus.lattice,
                    plane.discretization(given["discretization"]),
                    smus.lattice.local_centres(smus.indices[rows]),
                    own,
                )
                options = KrigingOptions(given["kriging"], self.search(samples), replace(models[domain], space=None))
                values = options.estimator(domain, samples, targets, plane).estimate(targets).values
            kriged[rows[:, None], [names.index(name) for name in samples.variables]] = values
            if support.value:
                kriged[rows, 0] = support.value.of(kriged[rows, 1:])
        return kriged


def _samples_of(data: Any, variables: tuple[str, ...], array: str | None, domain: str) -> Samples:
    samples = get_samples(data, variables, domain=array)[0].select(variables)
    samples = samples if samples.domains is None else samples.take(samples.domains == domain)
    if not samples.measured.any(axis=0).all():
        raise InputError(f"The samples lack one of {listing(variables)}. Give those that conditioned the panels.")
    return merge_coincident(samples)
