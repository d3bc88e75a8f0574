"""What a simulation is asked for."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from orevista.core.kriging.search import Search
from orevista.core.transforms.normal_scores import Tails
from orevista.core.variography.model import Models

METHODS = ("sequential",)
JOINTS = ("lmc", "independent")
TRANSFORMS = ("normal_score", "none")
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
    max_blocks: int
    keep_gaussian: bool = False
    keep_points: int = 0
    tails: Mapping[str, Tails] = field(default_factory=dict)
