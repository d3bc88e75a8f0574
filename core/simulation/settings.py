"""What a simulation is asked for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from orevista.core.factors.factor_transform import FACTOR_METHODS
from orevista.core.factors.maf_and_pca import FactorOptions
from orevista.core.factors.variogram_matrices import LagBand
from orevista.core.kriging.neighbourhood import Search
from orevista.core.recoverable.information_effect import BlastHoles
from orevista.core.safeguards.errors import InputError
from orevista.core.transforms.constraints import read_constraints
from orevista.core.transforms.gaussian_samples import check_tails
from orevista.core.transforms.normal_scores import Tails
from orevista.core.variography.model import Model, Models

METHODS = ("global", "sequential", "turning_bands")
JOINTS = ("lmc", "independent", "maf", "pca", "ppmt")
TRANSFORMS = ("normal_score", "hermite", "none")
KRIGINGS = ("simple", "ordinary")


@dataclass(frozen=True)
class Settings:
    """The options of `simulate`, checked one by one already."""

    method: str
    joint: str
    model: Models | None
    transform: str
    realizations: int
    seed: int
    discretization: tuple[int, ...]
    kriging: str
    search: Search
    max_blocks: int | None
    keep_gaussian: bool = False
    keep_points: int = 0
    tails: Mapping[str, Tails] = field(default_factory=dict)
    lines: int = 1000
    band: LagBand = LagBand()
    then_maf: bool = False
    factor_models: Sequence[Model] | Mapping[str, Sequence[Model]] | None = None
    constraints: Sequence[str] = ()
    blast_holes: BlastHoles | None = None
    bootstrap: bool = False
    first_realization: int = 0  # the number of the first realization, where they are drawn in chunks

    @property
    def points(self) -> int:
        """In a block."""
        return math.prod(self.discretization)

    @property
    def values_per_block(self) -> int:
        """Of one variable."""
        return self.points * self.realizations

    @property
    def copies(self) -> int:
        """How many values are held for each block, variable and realization."""
        return 1 + (self.method != "turning_bands") + self.keep_gaussian + 2 * bool(self.blast_holes)

    @property
    def neighbours(self) -> tuple[int, int]:
        """How many samples, and how many earlier blocks."""
        return self._neighbours(48 if self.method == "global" else 16)

    @property
    def imputing_neighbours(self) -> tuple[int, int]:
        return self._neighbours(16)

    def _neighbours(self, default: int) -> tuple[int, int]:
        return self.search.max_samples, default if self.max_blocks is None else self.max_blocks

    @property
    def factor_options(self) -> FactorOptions:
        return FactorOptions(self.joint, self.band, self.then_maf)


def check_together(settings: Settings, variables: tuple[str, ...]) -> None:
    """Refuse options that contradict each other, or that would be ignored."""
    check_tails(settings.tails, variables)
    parts = {name for constraint in read_constraints(settings.constraints, variables) for name in constraint.parts}
    for option, value in (("tails", settings.tails), ("constraints", parts), ("bootstrap", settings.bootstrap)):
        if value and settings.transform == "none":
            raise InputError(f'Normal scores are needed for {option}, but transform is "none". Leave out one of them.')
    for name in parts & settings.tails.keys():
        raise InputError(f"{name!r} has tails, and is also bounded as a part in constraints. Leave out one of them.")
    uses_maf = settings.joint == "maf" or settings.then_maf
    for option, is_set, applies, needed in (
        ("factor_models", settings.factor_models, settings.joint in FACTOR_METHODS, '"maf", "pca" or "ppmt"'),
        ("then_maf", settings.then_maf, settings.joint == "ppmt", '"ppmt"'),
        ("MAF's band of lags", settings.band != LagBand(), uses_maf, '"maf", or "ppmt" with then_maf'),
    ):
        if is_set and not applies:
            raise InputError(f"{option} is set, but joint is {settings.joint!r}. Leave it out, or take {needed}.")
