"""The discrete Gaussian model: from samples to selective mining units (SMUs)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from orevista.core.data.samples import Samples
from orevista.core.geometry.lattice import Lattice
from orevista.core.kriging.block_covariance import build_block_covariance
from orevista.core.recoverable.information_effect import BlastHoles, future_estimate
from orevista.core.recoverable.linear_value import LinearValue
from orevista.core.safeguards.errors import InputError, warn
from orevista.core.transforms.anamorphosis import Anamorphosis, solve_series
from orevista.core.variography import shapes
from orevista.core.variography.model import Model

_DOUBTFUL_SILL, _WRONG_SILL = 1.3, 2.0  # times the variance, or that many times less
_FRAMES = 8


@dataclass(frozen=True)
class SmuSettings:
    """The SMUs' shape, and how they will be sampled."""

    lattice: Lattice
    flat: np.ndarray
    discretization: tuple[int, ...]
    blast_holes: BlastHoles | None
    terms: int

    def seen_by_model(self, frames: np.ndarray | None) -> list[Lattice]:
        """Under some of the frames, to average over."""
        some = np.eye(3)[None] if frames is None else frames[:: -(-len(frames) // _FRAMES)]
        return [replace(self.lattice, axes=self.lattice.axes @ frame.T) for frame in some]


@dataclass(frozen=True)
class ChangeOfSupport:
    """K variables, of which the first takes the cut-off."""

    variables: tuple[str, ...]
    anamorphoses: list[Anamorphosis]
    value: LinearValue | None
    sills: np.ndarray  # (K,)
    within: np.ndarray  # (K,): the mean variogram in an SMU, with the nugget
    r: np.ndarray  # (K,)
    s: float  # as r, for the estimate on which SMUs are selected
    links: np.ndarray  # (K,): of the Gaussian value of that estimate with each point's, which is r ρ_v or r c_v

    @classmethod
    def fit(
        cls, samples: Samples, model: Model, value: LinearValue | None, units: SmuSettings, frames: np.ndarray | None
    ) -> "ChangeOfSupport":
        """From weighted samples, and a model of all their variables."""
        anamorphoses = [anamorphosis_of(samples, k, units.terms) for k in range(len(samples.variables))]
        lattices, sills = units.seen_by_model(frames), model.sills.sum(axis=0).diagonal()
        blocks = np.mean([_block_covariance(model, lattice, units.discretization) for lattice in lattices], axis=0)
        within, variances = sills - blocks.diagonal(), np.array([each.variance for each in anamorphoses])
        for parts in zip(samples.variables, sills, variances, within, strict=True):
            _check_sill(*parts)
        r = np.array([a.support_coefficient(v) for a, v in zip(anamorphoses, variances - within, strict=True)])
        scales, main = np.sqrt((variances - within) / blocks.diagonal()), anamorphoses[0]
        s, covariances = float(r[0]), blocks[0]
        if holes := units.blast_holes:
            error = holes.error**2 * (main.variance + main.mean**2)
            variance, covariances = future_estimate(holes, model, error, lattices, units.discretization, units.flat)
            if variance * scales[0] ** 2 >= main.variance:
                raise InputError(
                    f"With an error of {holes.error:g}, estimates from the blast holes would vary more than samples, "
                    "which admits no model. Give the error as a share of the grade, such as 0.1."
                )
            s = float(main.support_coefficient(variance * scales[0] ** 2))
        pairs = zip(anamorphoses, covariances * scales * scales[0], strict=True)
        links = np.array([solve_series(main.coefficients * other.coefficients, c) for other, c in pairs]) / s
        links[0] = min(links[0], r[0]) if holes else r[0]
        return cls(samples.variables, anamorphoses, value, sills, within, r, s, links)

    @property
    def scales(self) -> np.ndarray:
        """What takes the model's deviations to those of the anamorphoses, at the SMUs' support."""
        return np.sqrt(
            (np.array([each.variance for each in self.anamorphoses]) - self.within) / (self.sills - self.within)
        )

    def table(self) -> pd.DataFrame:
        """A row for each variable, as in Table 2 of the Cerro Corona paper."""
        variances, only_main = np.array([each.variance for each in self.anamorphoses]), np.arange(len(self.r)) == 0
        return pd.DataFrame(
            {
                "variable": self.variables,
                "mean": [each.mean for each in self.anamorphoses],
                "point_variance": variances,
                "sill": self.sills,
                "gamma_vv": self.within,
                "block_variance": variances - self.within,
                "r": self.r,
                "s": np.where(only_main, self.s, np.nan),
                "rho_v": np.where(only_main, self.links / self.r, np.nan),
                "main_correlation": np.where(only_main, np.nan, self.links / self.r),
            }
        )

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {
            "anamorphoses": [each.grades for each in self.anamorphoses],
            "value": self.value and vars(self.value),
        }

    @classmethod
    def from_dict(cls, content: dict[str, Any]) -> "ChangeOfSupport":
        value = content["value"] and LinearValue(np.array(content["value"]["factors"]), content["value"]["constant"])
        sills, within, r, links = (np.array(content[name]) for name in ("sills", "within", "r", "links"))
        anamorphoses = [Anamorphosis(np.array(grades)) for grades in content["anamorphoses"]]
        return cls(tuple(content["variables"]), anamorphoses, value, sills, within, r, content["s"], links)


def anamorphosis_of(samples: Samples, k: int, terms: int) -> Anamorphosis:
    """Of one variable of weighted samples."""
    grades, weights = samples.sorted_values(k)
    if not len(grades) or not np.ptp(grades):
        raise InputError(
            f"{samples.variables[k]!r} has no two different values, so it has no anamorphosis. Leave it out."
        )
    return Anamorphosis.fit(grades, weights, terms)


def combined_model(model: Model, value: LinearValue | None, names: Sequence[str]) -> Model:
    """The model of a value and of the variables that it follows from."""
    if value is None:
        return model
    parts = zip(model.structures, value.combination @ model.sills @ value.combination.T, strict=True)
    return Model(names, [replace(structure, sill=sill) for structure, sill in parts], model.space)


def _block_covariance(model: Model, lattice: Lattice, discretization: tuple[int, ...]) -> np.ndarray:
    support = build_block_covariance(model, lattice, np.array(discretization))
    return np.tensordot(support.block_block[0] * (support.shapes != shapes.NUGGET), support.sills, 1)


def _check_sill(name: str, sill: float, variance: float, within: float) -> None:
    fault = f"The model of {name!r} has a sill of {sill:.4g}, and the declustered samples a variance of {variance:.4g}"
    fix = 'Give a model of these grades, in their units, such as fit_model(space="grades") makes.'
    if within >= sill * (1 - 1e-6):
        raise InputError(f"The model of {name!r} is a pure nugget, so SMUs would not vary at all. Add a structure.")
    if not 1 / _WRONG_SILL < sill / variance < _WRONG_SILL:
        raise InputError(f"{fault}. {fix}")
    if within >= variance:
        raise InputError(f"{fault}, less than the {within:.4g} within one SMU, so SMUs would have no variance. {fix}")
    if not 1 / _DOUBTFUL_SILL < sill / variance < _DOUBTFUL_SILL:
        warn(f"{fault}. The difference goes to the variance of SMUs. {fix}")
