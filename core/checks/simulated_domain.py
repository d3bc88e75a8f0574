"""One domain of a simulation as the checks see it, and sound deposits like it, drawn from its model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from orevista.core.checks.verdicts import NULL_DRAWS, MonteCarloTest
from orevista.core.data.samples import Samples
from orevista.core.factors.factor_transform import Factors
from orevista.core.geometry.lattice import POINT_LATTICE, Blocks
from orevista.core.runtime.parallel import in_parallel
from orevista.core.runtime.random import stream_key, uniforms
from orevista.core.simulation.gaussian.spectral_field import SpectralField, add_nugget, draw_at_points
from orevista.core.transforms.normal_scores import NormalScores
from orevista.core.variography.model import Model

_LINES = 200


@dataclass(frozen=True)
class CheckResult:
    """What a check found in one domain: a table to plot, its trials, and what it could not try."""

    table: pd.DataFrame
    tests: list[MonteCarloTest]
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class SimulatedDomain:
    """Only the variables that vary."""

    domain: str
    blocks: Blocks
    rows: np.ndarray  # of those blocks, in the arrays below
    grades: Mapping[str, np.ndarray]  # (all blocks, R)
    gaussian: Mapping[str, np.ndarray]  # likewise, if they were kept
    points: np.ndarray  # (kept points, 3)
    point_grades: np.ndarray  # (kept points, K, R)
    samples: Samples  # declustered, whatever weights the simulation had
    scores: Samples  # row for row, the values that the model is of, with the simulation's weights
    model: Model  # as it was used, with no cross sills if the variables were drawn apart
    factors: Factors | None  # if the model is of PPMT's factors
    transforms: Mapping[str, NormalScores]  # the simulation's
    discretization: tuple[int, ...]

    @property
    def variables(self) -> tuple[str, ...]:
        return self.samples.variables

    @cached_property
    def centres(self) -> np.ndarray:
        return self.blocks.lattice.centres(self.blocks.indices)

    @cached_property
    def among_blocks(self) -> np.ndarray:
        """(samples,): which are in or next to a block."""
        size = np.where(self.blocks.lattice.size > 0, self.blocks.lattice.size, np.inf)
        places = self.blocks.lattice.to_local(self.samples.xyz) / size
        return cKDTree((self.blocks.indices + 0.5) * np.isfinite(size)).query(places, p=np.inf)[0] <= 1

    def some_blocks(self, most: int) -> np.ndarray:
        """Positions among the domain's blocks, at random but always the same."""
        return np.argsort(uniforms(stream_key(0, "checked blocks"), self.blocks.keys))[:most]

    def draw(self, others: np.ndarray, at_samples: bool = True, nugget: bool = True) -> np.ndarray:
        """(places, K, DRAWS): unconditional values of the model, at the samples and then at the other places."""
        xyz = np.vstack([self.samples.xyz[: len(self.samples) * at_samples], others]) - self.samples.xyz[0]
        waves = SpectralField.of(self.model, POINT_LATTICE, _LINES, NULL_DRAWS, f"checks/{self.domain}")
        drawn = np.zeros((NULL_DRAWS, len(xyz), len(self.model.variables)), dtype=np.float32)
        in_parallel(lambda n: draw_at_points(waves, n, xyz, drawn[n]), range(NULL_DRAWS), "Checking")
        drawn = np.ascontiguousarray(drawn.transpose(1, 2, 0))
        if nugget:
            add_nugget(
                waves,
                np.arange(len(xyz), dtype=np.uint64),
                np.zeros(len(xyz), dtype=np.int64),
                0,
                drawn[:, :, None].reshape(len(xyz), -1, 1, NULL_DRAWS),
            )
        return drawn.astype(float)

    def as_scores(self, drawn: np.ndarray) -> np.ndarray:
        """Draws at the samples, as a normal-score transform of each would leave them: with mean 0 and variance 1."""
        if not self.transforms:
            return drawn
        weights = np.where(self.scores.measured, self.scores.weights, 0)[..., None]  # type: ignore[arg-type]
        centred = drawn - (weights * drawn).sum(axis=0) / weights.sum(axis=0)
        return centred / np.sqrt((weights * centred**2).sum(axis=0) / weights.sum(axis=0))

    def as_grades(self, drawn: np.ndarray) -> np.ndarray:
        """Through the samples' own histograms."""
        scores = self.factors.back(drawn) if self.factors else drawn.copy()
        for k in range(len(self.variables) if self.transforms else 0):
            scores[:, k] = NormalScores.fit(*self.samples.sorted_values(k)).back(scores[:, k])
        return scores

    def weights(self, k: int, nearby: bool = False) -> np.ndarray:
        """(samples,): of one variable, summing to 1, or all zero. `nearby` keeps to those among the blocks."""
        assert self.samples.weights is not None
        weights = np.where(
            self.samples.measured[:, k] & (self.among_blocks | (not nearby)), self.samples.weights[:, k], 0
        )
        return weights / (weights.sum() or 1)

    def monte_carlo_test(
        self, subject: str, sentence: str, advice: str, classes: list[str], gaps: np.ndarray, by_chance: np.ndarray
    ) -> list[MonteCarloTest]:
        """Of the classes in which there is a gap to measure: one trial, or none."""
        gaps, by_chance = np.atleast_1d(gaps), np.reshape(by_chance, (-1, NULL_DRAWS))
        kept = np.flatnonzero(np.isfinite(gaps) & np.isfinite(by_chance).all(axis=1))
        return [
            MonteCarloTest(
                self.domain, subject, sentence, advice, [classes[n] for n in kept], gaps[kept], by_chance[kept]
            )
        ][: len(kept)]
