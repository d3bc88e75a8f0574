"""Located values of several variables: what every estimate starts from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from orevista.core.data.labels import rows_by_label
from orevista.core.safeguards.errors import InputError, counted, warn

COORDINATE_DECIMALS = 6
"""Local coordinates are rounded to these, so that a shift to UTM does not change how ties fall."""

COINCIDENT_DISTANCE = 1e-5
"""Samples closer than this, in the user's length unit, are at one place."""


@dataclass(frozen=True)
class Samples:
    """n samples of K variables."""

    xyz: np.ndarray  # (n, 3)
    variables: tuple[str, ...]
    values: np.ndarray  # (n, K), NaN where not measured
    weights: np.ndarray | None = None  # (n, K); None until declustered
    holes: np.ndarray | None = None  # (n,) whole numbers
    domains: np.ndarray | None = None  # (n,) labels
    frames: np.ndarray | None = None  # (n, 3, 3): local axes, along which variograms are taken

    def __len__(self) -> int:
        return len(self.xyz)

    @property
    def measured(self) -> np.ndarray:
        """(n, K): which values are there."""
        return ~np.isnan(self.values)

    @property
    def complete(self) -> np.ndarray:
        """(n,): which samples have every variable."""
        return np.asarray(self.measured.all(axis=1))

    @property
    def local_xyz(self) -> np.ndarray:
        """Coordinates from the lowest corner of the samples' own box."""
        return np.round(self.xyz - self.xyz.min(axis=0, initial=np.inf), COORDINATE_DECIMALS)

    @property
    def means(self) -> np.ndarray:
        """(K,): weighted if there are weights, and zero for a variable that was not measured."""
        weights = np.where(self.measured, 1.0 if self.weights is None else self.weights, 0)
        return np.nansum(weights * self.values, axis=0) / np.maximum(weights.sum(axis=0), np.finfo(float).tiny)

    def describe_location(self, row: int) -> str:
        """How messages name a sample."""
        return "(" + ", ".join(f"{value:.10g}" for value in self.xyz[row]) + ")"

    def sorted_values(self, k: int) -> tuple[np.ndarray, np.ndarray]:
        """The measured values of one variable, rising, and their weights."""
        rows = np.argsort(self.values[:, k], kind="stable")[: self.measured[:, k].sum()]
        return self.values[rows, k], np.ones(len(rows)) if self.weights is None else self.weights[rows, k]

    def with_row_weights(self) -> "Samples":
        """One weight for all of a sample's variables: that of the best sampled variable which it has."""
        assert self.weights is not None
        best = np.argmax(self.measured * self.measured.sum(axis=0), axis=1)
        return replace(self, weights=np.repeat(self.weights[np.arange(len(self)), best, None], len(self.variables), 1))

    def take(self, rows: np.ndarray) -> "Samples":
        """Some of the samples."""
        columns = {name: column[rows] for name, column in vars(self).items() if isinstance(column, np.ndarray)}
        return replace(self, **columns)

    def select(self, variables: Sequence[str]) -> "Samples":
        """Some of the variables, at the samples that have any of them."""
        columns = [self.variables.index(name) for name in variables]
        weights = None if self.weights is None else self.weights[:, columns]
        chosen = replace(self, variables=tuple(variables), values=self.values[:, columns], weights=weights)
        return chosen.take(np.flatnonzero(chosen.measured.any(axis=1)))

    def has_any(self, variables: Sequence[str]) -> np.ndarray:
        """(n,): which samples `of` keeps."""
        return np.asarray(self.measured[:, [self.variables.index(name) for name in variables]].any(axis=1))

    def domain_rows(self) -> dict[str, np.ndarray]:
        """The rows of each domain. Without domains, all rows are in the domain ""."""
        if self.domains is None:
            return {"": np.arange(len(self))}
        if unnamed := np.count_nonzero((self.domains == "") & self.measured.any(axis=1)):
            warn(f"Left out {counted(unnamed, 'sample')} with no domain. Give them one to have them used.")
        if not (rows := rows_by_label(self.domains)):
            raise InputError("The samples' domain array is empty throughout. Fill it, or leave out domain=.")
        return rows


def domain_context(domain: str) -> str:
    """How messages name a domain."""
    return f"Domain {domain!r}" if domain else ""


def merge_coincident(samples: Samples) -> Samples:
    """Average the samples that share a place, which would make every kriging system singular."""
    if len(samples) < 2:
        return samples
    places, place_of = np.unique(samples.local_xyz, axis=0, return_inverse=True)
    close = cKDTree(places).query_pairs(COINCIDENT_DISTANCE, output_type="ndarray")
    links = coo_matrix((np.ones(len(close)), tuple(close.T)), shape=(len(places),) * 2)
    count, cluster = connected_components(links, directed=False)
    if count == len(samples):
        return samples
    _, first, group, sizes = np.unique(
        cluster[place_of.ravel()], return_index=True, return_inverse=True, return_counts=True
    )
    warn(
        f"Merged {counted(sizes[sizes > 1].sum(), 'sample')} that share {counted((sizes > 1).sum(), 'place')}, "
        f"such as {samples.describe_location(first[sizes.argmax()])}, into their means. "
        "Remove repeats and twin holes if that is not wanted."
    )

    def totals(columns: np.ndarray) -> np.ndarray:
        return np.column_stack([np.bincount(group, np.nan_to_num(column)) for column in columns.T])

    present = totals(samples.measured)
    present[present == 0] = np.nan
    weights = None if samples.weights is None else totals(samples.weights * samples.measured) + 0 * present
    merged = replace(samples.take(first), values=totals(samples.values) / present, weights=weights)
    return merged.take(np.argsort(first))
