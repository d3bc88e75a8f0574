"""Uniform conditioning (UC): the recoverable resources of each panel."""

from dataclasses import replace
from typing import Any

import numpy as np

from orevista.core.exchange.content import BLOCK_FILL
from orevista.core.kriging.placement import in_plane_of
from orevista.core.recoverable.panels import Panels
from orevista.core.recoverable.uniform_conditioning import condition_panels, smu_counts, smu_rows, split_into_smus
from orevista.core.risk.grade_tonnage import default_cutoffs
from orevista.core.safeguards.errors import counted, warn
from orevista.core.safeguards.memory import require_memory
from orevista.filters.datasets import history
from orevista.filters.datasets.arrays import get_numbers
from orevista.filters.datasets.blocks import get_blocks
from orevista.filters.datasets.drilling import drilling_record
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.panel_arrays import panel_arrays
from orevista.filters.datasets.sample_arrays import warn_if_domains_unused
from orevista.filters.framework import common_options, kriging_options
from orevista.filters.framework.algorithm import Port, Result
from orevista.filters.framework.smu_options import SmuFilter

_BYTES_PER_RESULT = 40.0  # for each panel, variable and cut-off: the content, the grade, and working copies
_EXTRA_RESULTS = 30  # counted with the cut-offs, for the kriging and for default cut-offs
_BYTES_PER_SMU = 100.0  # its indices and its domain, where SMUs are given

_SMU_SPREAD = 1.5  # SMU grades reach higher than panel estimates, so default cut-offs go this much further
_ORE = "ore"  # the one domain, where SMU blocks only separate ore from waste


class UniformConditioning(SmuFilter, kriging_options.KrigingFilter):
    """Estimates the ore and metal that each panel's SMUs recover above cut-offs on the main variable.

    Adds the panel estimate `<var>_est`. `ore_fraction`, the ore's `<var>_grade`, and their product `<var>_content`
    have one component for each cut-off.
    """

    example = 'panels.ore.uniform_conditioning(samples, ["CU", "AU"], smu=(10, 10, 10), cutoffs=[0, 0.3, 0.5])'
    ports = (
        Port("panels"),
        common_options.SAMPLES,
        common_options.MODEL,
        Port(
            "smus",
            optional=True,
            help="SMU blocks that carry the domain array, for panels that hold several domains or some waste.",
        ),
    )

    variables = common_options.variables(port=1)
    domain = common_options.domain(port=1)
    cutoffs = common_options.cutoffs()
    kriging = kriging_options.kriging("local_mean")
    max_samples = kriging_options.max_samples(48)
    weights = common_options.weights(port=1)

    def run(self, data: Any, sample_data: Any, connected_model: Any, smu_data: Any) -> Result:
        cells = Locations(data, on_cells=True)
        blocks = get_blocks(data)
        smus_per_axis = smu_counts(blocks.lattice.size, self.smu)
        samples, value = self.samples_and_value(sample_data, self.local_axes)
        warn_if_domains_unused(self.domain, sample_data, data if smu_data is None else smu_data)
        samples = in_plane_of(blocks, samples)
        self._require_memory_for(len(cells), len(samples.variables), 0 if smu_data is None else smus_per_axis.prod())
        targets, flat_axes = self.targets(cells, blocks, samples)
        assert flat_axes is not None

        if smu_data is None:
            _warn_if_smus_are_missing(data)
            labels = cells.domains(self.domain, "panels")
            domains = None if labels is None else labels[:, None]
        else:
            smus = get_blocks(smu_data)
            rows = smu_rows(split_into_smus(blocks, smus_per_axis), smus.lattice, smus.lattice.centres(smus.indices))
            rows = rows.reshape(len(cells), -1)
            domains = self._smu_domains(rows, smu_data)
            cells = _with_fill_of_smus(cells, rows, smu_data)
            if not self.domain:
                samples = replace(samples, domains=np.full(len(samples), _ORE, dtype=object))

        smu_lattice = replace(blocks.lattice, size=blocks.lattice.size / smus_per_axis)
        smu_settings = self.smu_settings(smu_lattice, flat_axes.flat)
        options = self.options(samples, connected_model)
        panels, findings = condition_panels(
            targets, cells.visible, domains, samples, value, flat_axes, smu_settings, options
        )

        cutoffs = np.array(self.cutoffs or default_cutoffs(panels.estimates[:, 0] * _SMU_SPREAD))
        columns = _recovery_arrays(panels, cutoffs, samples.variables) | panel_arrays(panels)
        found = common_options.findings_by_domain(findings) | {"cutoffs": cutoffs, "smus_in_a_panel": smus_per_axis}
        found |= drilling_record(samples)
        return Result(cells.with_arrays(columns), found, shown=next(iter(columns)))

    def _require_memory_for(self, panels: int, variables: int, smus_per_panel: int) -> None:
        results_per_panel = variables * (len(self.cutoffs or ()) + _EXTRA_RESULTS)
        needed = panels * (_BYTES_PER_RESULT * results_per_panel + _BYTES_PER_SMU * smus_per_panel)
        require_memory(needed, f"Conditioning {counted(panels, 'panel')}", "Use larger or fewer panels.")

    def _smu_domains(self, rows: np.ndarray, smu_data: Any) -> np.ndarray:
        """The domain of each of the panels' SMUs. One that is absent, hidden or unlabelled is waste, which is ""."""
        cells = Locations(smu_data, on_cells=True)
        labels = cells.domains(self.domain, "smus")
        labels = np.where(cells.visible, _ORE if labels is None else labels, "").astype(object)
        return np.append(labels, "")[rows]  # an absent SMU has the row -1


def _with_fill_of_smus(panels: Locations, rows: np.ndarray, smu_data: Any) -> Locations:
    """The panels with the mean `block_fill` of the SMUs at `rows` (panels, SMUs), unless they have their own."""
    smus = Locations(smu_data, on_cells=True)
    if BLOCK_FILL in panels.names or BLOCK_FILL not in smus.names:
        return panels
    is_present = np.append(smus.visible, False)[rows]
    fills = np.ma.masked_array(get_numbers(smus.arrays, BLOCK_FILL)[rows], ~is_present)
    return Locations(panels.with_arrays({BLOCK_FILL: fills.mean(axis=1).filled(0)}), on_cells=True)


def _warn_if_smus_are_missing(panel_data: Any) -> None:
    grouping = history.last(panel_data, "GroupIntoPanels")
    if grouping and not grouping["found"]["are_full"]:
        warn(
            "Some panels lack SMUs, but all of each panel is counted, so the tonnes are too high. "
            "Give the SMUs that were grouped, with smus=."
        )


def _recovery_arrays(panels: Panels, cutoffs: np.ndarray, variables: tuple[str, ...]) -> dict[str, np.ndarray]:
    """The panels' estimates, and their ore fractions, contents and ore grades as (panels, cut-offs)."""
    fractions, contents = panels.recovered(cutoffs)
    columns = {f"{name}_est": values for name, values in zip(variables, panels.estimates.T, strict=True)}
    columns["ore_fraction"] = fractions
    for k, name in enumerate(variables):
        columns[f"{name}_content"] = contents[:, k]
        columns[f"{name}_grade"] = contents[:, k] / np.where(fractions > 0, fractions, np.nan)
    return columns
