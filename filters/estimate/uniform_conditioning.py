from dataclasses import replace
from typing import Any

import numpy as np

from orevista.core.geometry.lattice import Blocks
from orevista.core.recoverable.panels import Panels
from orevista.core.recoverable.uniform_conditioning import condition_panels, smu_counts, smu_rows, smus_of
from orevista.core.risk.grade_tonnage import default_cutoffs
from orevista.core.safeguards.errors import counted
from orevista.core.safeguards.memory import require_memory
from orevista.filters.datasets.blocks import get_blocks
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.panels import panel_arrays
from orevista.filters.framework import common_options, kriging_options
from orevista.filters.framework.algorithm import Port, Result
from orevista.filters.framework.smu_options import SmuFilter


class UniformConditioning(SmuFilter, kriging_options.KrigingFilter):
    """Finds what each panel's SMUs recover above cut-offs on the first variable.

    Adds `<var>_est`, and with one component a cut-off, `ore_fraction`, `<var>_content` and `<var>_grade`.
    """

    example = 'panels.ore.uniform_conditioning(samples, ["CU", "AU"], smu=(10, 10, 10), cutoffs=[0, 0.3, 0.5])'
    ports = (
        Port("panels"),
        common_options.SAMPLES,
        common_options.MODEL,
        Port(
            "smus",
            optional=True,
            help="SMU blocks with the domain's array, where panels hold several domains or waste.",
        ),
    )

    variables = common_options.variables(port=1)
    domain = common_options.domain(port=1)
    cutoffs = common_options.cutoffs()
    kriging = kriging_options.kriging("local_mean")
    max_samples = kriging_options.max_samples(48)
    weights = common_options.weights(port=1)

    def run(self, data: Any, sample_data: Any, connected_model: Any, smus: Any) -> Result:
        cells, blocks = Locations(data, on_cells=True), get_blocks(data)
        counts = smu_counts(blocks.lattice.size, self.smu)
        samples, value = self.samples(sample_data, self.local_axes)
        per_panel = 40.0 * len(samples.variables) * (len(self.cutoffs or ()) + 30) + 100.0 * counts.prod() * (
            smus is not None
        )
        require_memory(
            len(cells) * per_panel, f"Conditioning {counted(len(cells), 'panel')}", "Use larger or fewer panels."
        )
        targets, plane = self.targets(cells, blocks, samples)
        assert plane is not None
        if smus is None:
            labels = cells.domains(self.domain, "panels")
            domains = None if labels is None else labels[:, None]
        else:
            domains = self._smu_domains(smus_of(blocks, counts), smus).reshape(len(cells), -1)
            samples = samples if self.domain else replace(samples, domains=np.full(len(samples), "ore", dtype=object))
        units = self.units(replace(blocks.lattice, size=blocks.lattice.size / counts), plane.flat)
        panels, found = condition_panels(
            targets, cells.visible, domains, samples, value, plane, units, self.options(samples, connected_model)
        )
        cutoffs = np.array(self.cutoffs or default_cutoffs(panels.estimates[:, 0] * 1.5))
        columns = _recovered(panels, cutoffs, samples.variables) | panel_arrays(panels)
        record = common_options.by_domain(found) | {"cutoffs": cutoffs, "smus_in_a_panel": counts}
        return Result(cells.with_arrays(columns), record, next(iter(columns)))

    def _smu_domains(self, wanted: Blocks, smus: Any) -> np.ndarray:
        """An SMU that is not there, or that has no domain, is waste."""
        cells, given = Locations(smus, on_cells=True), get_blocks(smus)
        labels = cells.domains(self.domain, "smus")
        labels = np.where(cells.visible, "ore" if labels is None else labels, "").astype(object)
        return np.append(labels, "")[smu_rows(wanted, given.lattice, given.lattice.centres(given.indices))]


def _recovered(panels: Panels, cutoffs: np.ndarray, names: tuple[str, ...]) -> dict[str, np.ndarray]:
    fractions, contents = panels.recovered(cutoffs)
    columns = {f"{name}_est": values for name, values in zip(names, panels.estimates.T, strict=True)}
    columns["ore_fraction"] = fractions
    for k, name in enumerate(names):
        columns |= {
            f"{name}_content": contents[:, k],
            f"{name}_grade": contents[:, k] / np.where(fractions > 0, fractions, np.nan),
        }
    return columns
