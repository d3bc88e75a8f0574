"""Localised uniform conditioning (LUC): a grade for every SMU of the conditioned panels."""

from dataclasses import replace
from typing import Any

import numpy as np

from orevista.core.data.samples import Samples, domain_context, merge_coincident
from orevista.core.kriging.krige import KrigingOptions
from orevista.core.recoverable.panels import DOMAIN_MIXINGS, Panels
from orevista.core.recoverable.smu_kriging import SmuKriging
from orevista.core.recoverable.uniform_conditioning import split_into_smus
from orevista.core.safeguards.errors import InputError, counted, error_context, listing
from orevista.core.safeguards.memory import require_memory
from orevista.filters.datasets import history
from orevista.filters.datasets.angle_arrays import get_frames
from orevista.filters.datasets.arrays import add_arrays, get_array
from orevista.filters.datasets.blocks import dataset_of, get_blocks
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.panel_arrays import get_panels
from orevista.filters.datasets.sample_arrays import get_samples
from orevista.filters.framework import common_options, kriging_options
from orevista.filters.framework.algorithm import Port, Result
from orevista.filters.framework.parameters import Choice

# The endings of the arrays that hold for a whole panel only, and that its SMUs do not inherit.
_PANEL_RESULTS = ("_est", "_content", "_grade", "_kvar", "_slope", "_efficiency", "_evar", "_ecov", "ore_fraction")

_BYTES_PER_SMU = 400.0  # its cell in the output, however many variables there are
_BYTES_PER_RESULT = 16  # a float64, and a working copy of it
_RESULTS_PER_VARIABLE = 6  # besides its covariance with each variable


class Localize(kriging_options.SearchFilter):
    """Localises uniform conditioning: shares out each panel's grades among its SMUs, ranked by their kriged main grade.

    The SMUs have the localised `<var>_luc`, the kriged `<var>_est`, the number of their `panel`, and its other arrays.
    """

    example = 'conditioned.ore.localize(samples)["CU_luc"]'
    ports = (Port("panels"), common_options.SAMPLES)
    output_type = "vtkUnstructuredGrid"

    mixing = Choice(
        "by_domain",
        "For a panel with several domains: whether each domain's metal stays in its own SMUs, "
        "or all of it is pooled and waste SMUs get a grade of 0.",
        choices=DOMAIN_MIXINGS,
    )

    def run(self, data: Any, sample_data: Any) -> Result:
        panels, step = get_panels(data)
        cells = Locations(data, on_cells=True)
        blocks = get_blocks(data)
        variables = panels.supports[0].variables
        smus_per_axis = np.array(step["found"]["smus_in_a_panel"])
        smus_per_panel = int(smus_per_axis.prod())
        _require_memory_for(len(cells) * smus_per_panel, len(variables))

        smus = split_into_smus(blocks, smus_per_axis)
        smu_domains = np.broadcast_to(panels.members, (len(cells), smus_per_panel))
        frames = get_frames(cells, step["parameters"]["local_axes"], "panels")
        kriging = SmuKriging(smus, smus_per_panel, step["parameters"]["discretization"], frames)
        kriged = self._krige(kriging, panels, smu_domains, step, sample_data)
        ranking = kriged[:, 0].reshape(smu_domains.shape)
        localized = panels.localized(ranking, self.mixing).reshape(kriged.shape)

        columns = {f"{name}_luc": localized[:, k] for k, name in enumerate(variables)}
        columns |= {f"{name}_est": kriged[:, k] for k, name in enumerate(variables)}
        panel_of_smu = np.repeat(np.arange(len(cells)), smus_per_panel)
        for name, values in _inherited_arrays(cells).items():
            if name not in columns:
                columns[name] = values[panel_of_smu]
        columns["panel"] = panel_of_smu
        domain_array = step["parameters"]["domain"]
        smus_have_own_domains = panels.members.shape[1] > 1
        if domain_array and smus_have_own_domains:
            columns[domain_array] = _domain_labels(smu_domains, list(history.findings(step)))

        output = dataset_of(smus)
        add_arrays(output.GetCellData(), columns)
        return Result(output, {"main": variables[0], "lattice": vars(smus.lattice)}, shown=next(iter(columns)))

    def _krige(
        self, kriging: SmuKriging, panels: Panels, smu_domains: np.ndarray, step: history.Step, sample_data: Any
    ) -> np.ndarray:
        """The kriged grades (SMUs, K), with the models and the type of kriging of the conditioning `step`."""
        parameters = step["parameters"]
        models = history.models_found(step)
        variables = panels.supports[0].variables
        kriged = np.full((len(kriging.smus), len(variables)), np.nan)
        for index, (domain, support) in enumerate(zip(history.findings(step), panels.supports, strict=True)):
            rows = np.flatnonzero((smu_domains == index) & panels.is_known[:, None])
            # A variable that is constant in the domain has no model, and keeps its mean.
            kriged[rows] = [anamorphosis.mean for anamorphosis in support.anamorphoses]
            if domain not in models or not len(rows):
                continue
            with error_context(domain_context(domain if parameters["domain"] else "")):
                model = replace(models[domain], space=None)
                samples = _domain_samples(sample_data, model.variables, parameters["domain"], domain)
                options = KrigingOptions(parameters["kriging"], self.search(samples), model)
                estimates = kriging.estimate(rows, domain, samples, options)
            kriged[rows[:, None], [variables.index(name) for name in samples.variables]] = estimates
            if support.value:  # the main variable is a weighted sum of the others
                kriged[rows, 0] = support.value.evaluate(kriged[rows, 1:])
        return kriged


def _require_memory_for(smus: int, variables: int) -> None:
    results_per_smu = variables * (variables + _RESULTS_PER_VARIABLE)
    needed = smus * (_BYTES_PER_SMU + _BYTES_PER_RESULT * results_per_smu)
    require_memory(needed, f"Localising {counted(smus, 'SMU')}", "Use larger or fewer SMUs.")


def _domain_samples(data: Any, variables: tuple[str, ...], domain_array: str | None, domain: str) -> Samples:
    """The samples of one domain, with coincident ones merged."""
    samples, _ = get_samples(data, variables, domain=domain_array)
    samples = samples.select(variables)
    if samples.domains is not None:
        samples = samples.take(samples.domains == domain)
    if not samples.measured.any(axis=0).all():
        raise InputError(f"The samples lack one of {listing(variables)}. Give those that conditioned the panels.")
    return merge_coincident(samples)


def _inherited_arrays(cells: Locations) -> dict[str, np.ndarray]:
    """The panels' arrays that hold for their SMUs too, such as a density or a period."""
    names = [name for name in cells.names if not name.endswith(_PANEL_RESULTS) and not name.startswith("orevista_")]
    arrays = {name: get_array(cells.arrays, name) for name in names}
    return {name: values for name, values in arrays.items() if values.ndim == 1}


def _domain_labels(smu_domains: np.ndarray, domains: list[str]) -> np.ndarray:
    """The name of each SMU's domain. Waste and unknown SMUs have negative indices, and get an empty name."""
    labels = np.array([*domains, ""], dtype=object)
    return labels[np.maximum(smu_domains.ravel(), -1)]
