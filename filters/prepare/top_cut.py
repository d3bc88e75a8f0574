from typing import Any

from orevista.core.safeguards.errors import InputError, suggestion, warn
from orevista.core.transforms.gaussian_samples import with_weights
from orevista.core.transforms.top_cuts import top_cut
from orevista.filters.datasets.samples import core_lengths, get_samples, require_values
from orevista.filters.framework import common_options
from orevista.filters.framework.algorithm import Filter, Result
from orevista.filters.framework.compound_parameters import NumberByVariable
from orevista.filters.framework.parameters import REQUIRED


class TopCut(Filter):
    """Caps grades, keeps the old ones as `<var>_uncut`, and finds the share of the metal that this removes."""

    example = 'samples.ore.top_cut({"AU": 20}).ore.history[-1]["found"]["AU"]["metal_removed"]'
    ports = (common_options.SAMPLES,)

    limits = NumberByVariable(
        REQUIRED, "The highest grade of each variable, or one for each of its domains.", positional=True
    )
    domain = common_options.domain()
    weights = common_options.weights()

    def run(self, data: Any) -> Result:
        samples, places = get_samples(data, list(self.limits), self.weights, self.domain)
        require_values(samples)
        lengths, rows_of = core_lengths(places), samples.domain_rows()
        self._check_domains(list(rows_of))
        if lengths is not None and not (lengths[samples.measured.any(axis=1)] > 0).all():
            raise InputError(
                "Some samples have a length that is missing or 0, so their metal is unknown. Mend the array."
            )
        for name in self.limits:
            if f"{name}_uncut" in places.names:
                warn(
                    f"{name!r} has been cut before, and this starts from the cut grades. "
                    "To try another limit, cut the original."
                )
        cut, found = samples.values.copy(), {}
        for domain, rows in rows_of.items():
            own, effects = with_weights(samples.take(rows))[0], {}
            assert own.weights is not None
            for k, (name, limits) in enumerate(self.limits.items()):
                if (limit := limits.get(domain) if isinstance(limits, dict) else limits) is not None:
                    weights = own.weights[:, k] * (1 if lengths is None else lengths[rows])
                    cut[rows, k], effect = top_cut(own.values[:, k], weights, limit)
                    effects[name] = effect._asdict()
            found[domain] = effects
        columns = dict(zip(samples.variables, cut.T, strict=True))
        uncut = {f"{name}_uncut": values for name, values in zip(samples.variables, samples.values.T, strict=True)}
        columns |= {name: values for name, values in uncut.items() if name not in places.names}
        return Result(places.with_arrays(columns), common_options.by_domain(found), next(iter(columns)))

    def _check_domains(self, domains: list[str]) -> None:
        for name, limits in self.limits.items():
            for domain in limits.keys() - set(domains) if isinstance(limits, dict) else ():
                fix = suggestion(domain, domains) if self.domain else "Name the domains' array with domain=."
                raise InputError(f"limits gives {name!r} a limit in the domain {domain!r}, which has no samples. {fix}")
