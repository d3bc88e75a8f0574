from itertools import combinations
from typing import Any

import numpy as np

from orevista.core.kriging.krige import cross_validate, krige
from orevista.core.safeguards.errors import InputError, counted
from orevista.core.safeguards.memory import require_memory
from orevista.filters.datasets.blocks import get_blocks
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.samples import get_samples, require_values, warn_of_oversights
from orevista.filters.framework import common_options, kriging_options
from orevista.filters.framework.algorithm import Result
from orevista.filters.framework.parameters import Choice


class Krige(kriging_options.KrigingFilter):
    """Cokriges blocks or points. Adds `<var>_est`, `_kvar`, `_slope`, `_efficiency`, `_evar`, and `<a>_<b>_ecov`.

    The last two are the variances and covariances of the estimates themselves.
    """

    example = 'blocks.ore.krige(samples, ["CU", "AU"])["CU_est"]'
    ports = (common_options.BLOCKS, common_options.SAMPLES, common_options.MODEL)

    variables = common_options.variables(port=1)
    domain = common_options.domain(port=1)
    kriging = kriging_options.kriging("ordinary")
    discretization = kriging_options.discretization()
    mean = kriging_options.mean()
    weights = common_options.weights(port=1)

    def run(self, data: Any, sample_data: Any, connected_model: Any) -> Result:
        samples, sample_places = get_samples(
            sample_data, self.variables, self.weights, self.domain, self.local_axes, lenient=True
        )
        require_values(samples)
        warn_of_oversights(sample_places, samples)
        places, count = Locations.of(data), len(self.variables)
        if not len(places):
            raise InputError("There is nothing to krige. Check any threshold before this step.")
        require_memory(
            len(places) * (200.0 + 24 * count * (count + 4)),
            f"Kriging {counted(len(places), 'block')}",
            "Use larger or fewer blocks.",
        )
        targets, plane = self.targets(
            places, get_blocks(data) if places.on_cells else None, samples.select(self.variables)
        )
        domains = places.domains(self.domain, "blocks")
        estimates, found = krige(
            targets, places.visible, domains, samples, plane, self.options(samples, connected_model)
        )
        errors = estimates.kriging_variances
        figures = {
            "est": estimates.values,
            "kvar": errors,
            "slope": estimates.slopes,
            "efficiency": 1 - errors / np.where(estimates.true_variances == 0, np.inf, estimates.true_variances),
            "evar": estimates.variances,
        }
        columns = {
            f"{name}_{suffix}": values[:, k]
            for k, name in enumerate(self.variables)
            for suffix, values in figures.items()
        }
        for (k, first), (m, second) in combinations(enumerate(self.variables), 2):
            columns[f"{first}_{second}_ecov"] = estimates.covariances[:, k, m]
        return Result(places.with_arrays(columns), common_options.by_domain(found), next(iter(columns)))


class CrossValidate(kriging_options.KrigingFilter):
    """Kriges each sample from the others. Adds `<var>_est`, `_kvar`, `_error`, and `_zscore` in standard deviations."""

    example = 'samples.ore.cross_validate("CU", leave_out="hole").ore.history[-1]["found"]["scores"]'
    ports = (common_options.SAMPLES, common_options.MODEL)

    variables = common_options.variables()
    domain = common_options.domain()
    leave_out = Choice("sample", "Each sample by itself, or its whole hole.", choices=("sample", "hole"))
    kriging = kriging_options.kriging("ordinary")
    mean = kriging_options.mean()
    weights = common_options.weights()

    def run(self, data: Any, connected_model: Any) -> Result:
        samples, places = get_samples(data, self.variables, self.weights, self.domain, self.local_axes)
        require_values(samples)
        options = self.options(samples, connected_model)
        estimates, found = cross_validate(samples, self.leave_out == "hole", self.means(places), options)
        errors, variances = estimates.values - samples.values, estimates.kriging_variances
        scores = errors / np.sqrt(np.where(variances > 0, variances, np.nan))
        figures = {"est": estimates.values, "kvar": variances, "error": errors, "zscore": scores}
        columns = {
            f"{name}_{suffix}": values[:, k]
            for k, name in enumerate(self.variables)
            for suffix, values in figures.items()
        }
        scored = {
            name: {"mean_error": own.mean(), "rms_error": np.sqrt((own**2).mean()), "zscore_variance": (z**2).mean()}
            for name, error, score in zip(self.variables, errors.T, scores.T, strict=True)
            if len(z := score[np.isfinite(score)]) and len(own := error[np.isfinite(error)])
        }
        return Result(
            places.with_arrays(columns),
            common_options.by_domain(found) | {"scores": scored},
            f"{self.variables[0]}_error",
        )
