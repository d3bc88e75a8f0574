"""Kriging of blocks or points, and its cross-validation at the samples."""

from itertools import combinations
from typing import Any

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.kriging.diagnostics import cross_validation_scores, kriging_efficiency, standardized_errors
from orevista.core.kriging.krige import cross_validate, krige
from orevista.core.kriging.placement import in_plane_of
from orevista.core.safeguards.errors import InputError, counted, warn
from orevista.core.safeguards.memory import require_memory
from orevista.filters.datasets import lineage
from orevista.filters.datasets.arrays import add_arrays
from orevista.filters.datasets.blocks import get_blocks
from orevista.filters.datasets.drilling import drilling_record
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.sample_arrays import (
    get_samples,
    require_each_variable,
    warn_if_domains_unused,
    warn_if_unprepared,
)
from orevista.filters.framework import common_options, kriging_options
from orevista.filters.framework.algorithm import Result
from orevista.filters.framework.parameters import Choice, Number

_BYTES_PER_BLOCK = 200.0  # its geometry, however many variables there are
_BYTES_PER_RESULT = 24  # a float64, and two working copies of it
_RESULTS_PER_VARIABLE = 4  # besides its covariance with each variable


class Krige(kriging_options.KrigingFilter):
    """Kriges blocks or points, and cokriges if there are several variables.

    Adds the estimate `<var>_est`, the kriging variance `_kvar`, the slope of regression `_slope` and the kriging
    efficiency `_efficiency`. `_evar` and `<a>_<b>_ecov` are the variances and covariances of the estimates themselves.
    `_samples` is the number of samples used.
    """

    example = 'blocks.ore.krige(samples, ["CU", "AU"])["CU_est"]'
    ports = (common_options.BLOCKS, common_options.SAMPLES, common_options.MODEL)

    variables = common_options.variables(port=1)
    domain = common_options.domain(port=1)
    soft = common_options.soft()
    kriging = kriging_options.kriging("ordinary")
    discretization = kriging_options.discretization()
    mean = kriging_options.mean()
    weights = common_options.weights(port=1)
    min_samples = Number(
        1, "The minimum number of samples. A block with fewer is left as NaN.", integer=True, low=1, group="Search"
    )
    min_holes = Number(
        1,
        "The minimum number of holes. A block whose samples come from fewer is left as NaN.",
        integer=True,
        low=1,
        group="Search",
    )

    def run(self, data: Any, sample_data: Any, connected_model: Any) -> Result:
        samples, sample_locations = get_samples(
            sample_data, self.variables, self.weights, self.domain, self.local_axes, lenient=True
        )
        require_each_variable(samples)
        warn_if_unprepared(sample_locations, samples)
        warn_if_domains_unused(self.domain, sample_data, data)
        locations = Locations.of(data)
        if not len(locations):
            raise InputError("There is nothing to krige. Check any threshold before this step.")
        _require_memory_for(len(locations), len(self.variables))

        blocks = get_blocks(data) if locations.on_cells else None
        if blocks is not None:
            samples = in_plane_of(blocks, samples)
        targets, flat_axes = self.targets(locations, blocks, samples.select(self.variables))
        domains = locations.domains(self.domain, "blocks")
        options = self.options(samples, connected_model)
        self._check_minima(samples)
        estimates, (sample_counts, hole_counts), findings = krige(
            targets, locations.visible, domains, samples, flat_axes, options, self.soft or ()
        )
        too_few = ((sample_counts < self.min_samples) | (hole_counts < self.min_holes)) & ~np.isnan(estimates.values)
        estimates.blank(too_few)
        self._warn_of_too_few(too_few)

        kriging_variances = estimates.kriging_variances
        results = {
            "est": estimates.values,
            "kvar": kriging_variances,
            "slope": estimates.slopes,
            "efficiency": kriging_efficiency(kriging_variances, estimates.true_variances),
            "evar": estimates.variances,
            "samples": sample_counts,
        }
        columns = _columns_by_variable(self.variables, results)
        for (i, first), (j, second) in combinations(enumerate(self.variables), 2):
            columns[f"{first}_{second}_ecov"] = estimates.covariances[:, i, j]
        found = common_options.findings_by_domain(findings) | drilling_record(samples)
        found["too_few_samples"] = dict(zip(self.variables, too_few.sum(axis=0), strict=True))
        output = locations.with_arrays({})
        lineage.remove_with_derived(output, [f"{name}_est" for name in self.variables])
        add_arrays(Locations(output, locations.on_cells).arrays, columns)
        return Result(output, found, shown=next(iter(columns)))

    def _check_minima(self, samples: Samples) -> None:
        if max(self.min_samples, self.min_holes) > self.max_samples:
            raise InputError(f"min_samples or min_holes is above max_samples, {self.max_samples}. Raise that.")
        if self.min_holes > 1 and samples.holes is None:
            raise InputError('min_holes is set, but the samples have no array "hole". Add one, or leave it out.')

    def _warn_of_too_few(self, too_few: np.ndarray) -> None:
        for name, count in zip(self.variables, too_few.sum(axis=0), strict=True):
            if count:
                warn(
                    f"Left {name!r} as NaN in {counted(count, 'block')} with fewer than "
                    f"{counted(self.min_samples, 'sample')} or {counted(self.min_holes, 'hole')}. "
                    "Widen radius, or set max_per_hole, to fill them."
                )


class CrossValidate(kriging_options.KrigingFilter):
    """Cross-validates a model by kriging each sample from the others.

    Adds `<var>_est`, `_kvar`, `_error` (estimate minus grade) and `_zscore` (the error in kriging standard deviations).
    """

    example = 'samples.ore.cross_validate("CU", leave_out="hole").ore.history[-1]["found"]["scores"]'
    ports = (common_options.SAMPLES, common_options.MODEL)

    variables = common_options.variables()
    domain = common_options.domain()
    leave_out = Choice(
        "sample", "Whether to leave out only the sample being estimated, or its whole hole.", choices=("sample", "hole")
    )
    kriging = kriging_options.kriging("ordinary")
    mean = kriging_options.mean()
    weights = common_options.weights()

    def run(self, data: Any, connected_model: Any) -> Result:
        samples, locations = get_samples(data, self.variables, self.weights, self.domain, self.local_axes)
        require_each_variable(samples)
        warn_if_unprepared(locations, samples)
        options = self.options(samples, connected_model)
        estimates, findings = cross_validate(samples, self.leave_out == "hole", self.means(locations), options)

        errors = estimates.values - samples.values
        kriging_variances = estimates.kriging_variances
        zscores = standardized_errors(errors, kriging_variances)
        results = {"est": estimates.values, "kvar": kriging_variances, "error": errors, "zscore": zscores}
        output = locations.with_arrays(_columns_by_variable(self.variables, results))
        scores = cross_validation_scores(self.variables, errors, zscores)
        return Result(
            output, common_options.findings_by_domain(findings) | {"scores": scores}, shown=f"{self.variables[0]}_error"
        )


def _require_memory_for(blocks: int, variables: int) -> None:
    results_per_block = variables * (variables + _RESULTS_PER_VARIABLE)
    needed = blocks * (_BYTES_PER_BLOCK + _BYTES_PER_RESULT * results_per_block)
    require_memory(needed, f"Kriging {counted(blocks, 'block')}", "Use larger or fewer blocks.")


def _columns_by_variable(variables: tuple[str, ...], results: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The arrays `<variable>_<suffix>`, from results of shape (n, K) by suffix."""
    return {f"{name}_{suffix}": values[:, k] for k, name in enumerate(variables) for suffix, values in results.items()}
