"""From the samples of one domain to the values that a model is of, and to that model.

Fitting and simulation both come this way, so a model fitted beforehand is the one that simulation would fit.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from orevista.core.data.samples import Samples, domain_context, merge_coincident
from orevista.core.safeguards.errors import InputError, error_context, listing, warn
from orevista.core.transforms.gaussian_samples import (
    GaussianSamples,
    to_gaussian,
    warn_of_selective_assaying,
    with_weights,
)
from orevista.core.transforms.normal_scores import Tails
from orevista.core.variography.lmc_fit.fit import fit_model
from orevista.core.variography.model import Model
from orevista.core.variography.structures import Structure


def modelled_values(samples: Samples, transform: str, tails: Mapping[str, Tails] | None = None) -> GaussianSamples:
    """The samples with weights, as Gaussian values, or as they stand if the transform is "none"."""
    if transform == "none":
        samples, cell_sizes = with_weights(samples)
        return GaussianSamples(samples, {}, cell_sizes)
    gaussian = to_gaussian(samples, tails, hermite=transform == "hermite")
    warn_of_selective_assaying(gaussian.samples)
    return gaussian


def varying_variables(samples: Samples) -> list[str]:
    """The variables that have two different values or more."""
    columns = zip(samples.variables, samples.values.T, strict=True)
    return [name for name, values in columns if len(np.unique(values[~np.isnan(values)])) > 1]


def each_varying_domain(samples: Samples, merge: bool) -> Iterator[tuple[str, Samples]]:
    """The samples of each domain, less the variables that do not vary there. `merge` joins coincident samples."""
    samples, any_varies = samples.select(samples.variables), False
    for domain, rows in samples.domain_rows().items():
        with error_context(domain_context(domain)):
            own = merge_coincident(samples.take(rows)) if merge else samples.take(rows)
            names = varying_variables(own)
            if flat := [name for name in own.variables if name not in names]:
                if not domain:
                    raise InputError(f"{flat[0]!r} has no two different values, so it has no variogram. Leave it out.")
                warn(f"left out {listing(flat)}, for want of two different values.")
        if names:
            any_varies = True
            yield domain, own.select(names)
    if not any_varies:
        raise InputError("No variable has two different values in any domain, so there is no variogram. Join domains.")


def fit_values(values: GaussianSamples, space: str, joint: str, structures: Sequence[Structure] | None = None) -> Model:
    """One model of all the variables. If they are independent, each has structures of its own."""
    names, unit_variance = values.samples.variables, bool(values.transforms)
    if joint != "independent" or len(names) == 1:
        return fit_model(values.samples, space, structures, unit_variance)
    parts = []
    for k, name in enumerate(names):
        only = np.diag(np.arange(len(names)) == k)
        own = fit_model(values.samples.select([name]), space, structures, unit_variance)
        parts += [replace(structure, sill=only * structure.sill) for structure in own.structures]
    return Model(names, parts, space)
