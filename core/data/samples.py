"""Located values of several variables: what every estimate starts from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from orevista.core.data.labels import rows_by_label
from orevista.core.safeguards.errors import InputError, counted, listing, warn

COORDINATE_DECIMALS = 6
"""Local coordinates are rounded to this many decimals, so that a shift to UTM does not change how ties fall."""

COINCIDENT_DISTANCE = 1e-5
"""Samples closer than this, in the user's length unit, count as one location."""


@dataclass(frozen=True)
class Samples:
    """The locations and values of n samples of K variables."""

    xyz: np.ndarray  # (n, 3)
    variables: tuple[str, ...]
    values: np.ndarray  # (n, K), NaN where not measured
    weights: np.ndarray | None = None  # (n, K); None until declustered
    holes: np.ndarray | None = None  # (n,) whole numbers
    domains: np.ndarray | None = None  # (n,) labels
    frames: np.ndarray | None = None  # (n, 3, 3): local axes, along which variograms are taken
    drift: np.ndarray | None = None  # (n, D): the user's trend array, or the functions of it that are regressed on
    lengths: np.ndarray | None = None  # (n,): of the core behind each sample, by which declustering weighs it too
    hole_names: tuple[str, ...] = ()  # by their numbers, for messages

    def __len__(self) -> int:
        return len(self.xyz)

    @property
    def measured(self) -> np.ndarray:
        """An (n, K) mask of the values that were measured."""
        return ~np.isnan(self.values)

    @property
    def complete(self) -> np.ndarray:
        """An (n,) mask of the samples that have every variable."""
        return np.asarray(self.measured.all(axis=1))

    @property
    def local_xyz(self) -> np.ndarray:
        """The (n, 3) coordinates from the lowest corner of the samples' bounding box, rounded."""
        return np.round(self.xyz - self.xyz.min(axis=0, initial=np.inf), COORDINATE_DECIMALS)

    @property
    def means(self) -> np.ndarray:
        """The (K,) means: declustered if there are weights, and zero for a variable that was never measured."""
        weights = np.where(self.measured, 1.0 if self.weights is None else self.weights, 0)
        total_weights = np.maximum(weights.sum(axis=0), np.finfo(float).tiny)
        return np.nansum(weights * self.values, axis=0) / total_weights

    def describe_location(self, row: int) -> str:
        """A sample's coordinates as text, for messages."""
        return "(" + ", ".join(f"{value:.10g}" for value in self.xyz[row]) + ")"

    def sorted_values(self, variable: int) -> tuple[np.ndarray, np.ndarray]:
        """The measured values of one variable in ascending order, and their weights."""
        count = self.measured[:, variable].sum()
        rows = np.argsort(self.values[:, variable], kind="stable")[:count]  # NaN sorts last
        weights = np.ones(len(rows)) if self.weights is None else self.weights[rows, variable]
        return self.values[rows, variable], weights

    def with_row_weights(self) -> "Samples":
        """The samples with one weight for all their variables: that of the best-sampled variable which each has."""
        assert self.weights is not None
        sample_counts = self.measured.sum(axis=0)
        best_sampled = np.argmax(self.measured * sample_counts, axis=1)
        row_weights = self.weights[np.arange(len(self)), best_sampled]
        return replace(self, weights=np.repeat(row_weights[:, None], len(self.variables), axis=1))

    def take(self, rows: np.ndarray) -> "Samples":
        """The samples at some rows, given as numbers or as a mask."""
        columns = {name: column[rows] for name, column in vars(self).items() if isinstance(column, np.ndarray)}
        return replace(self, **columns)

    def select(self, variables: Sequence[str]) -> "Samples":
        """Some of the variables, at the samples that have any of them."""
        columns = [self.variables.index(name) for name in variables]
        weights = None if self.weights is None else self.weights[:, columns]
        chosen = replace(self, variables=tuple(variables), values=self.values[:, columns], weights=weights)
        return chosen.take(np.flatnonzero(chosen.measured.any(axis=1)))

    def has_any(self, variables: Sequence[str]) -> np.ndarray:
        """An (n,) mask of the samples that have any of these variables, which are those that `select` keeps."""
        columns = [self.variables.index(name) for name in variables]
        return np.asarray(self.measured[:, columns].any(axis=1))

    def domain_rows(self) -> dict[str, np.ndarray]:
        """The rows of each domain. Without domains, all rows are in the domain ""."""
        if self.domains is None:
            return {"": np.arange(len(self))}
        unlabelled = np.count_nonzero((self.domains == "") & self.measured.any(axis=1))
        if unlabelled:
            warn(
                f"Left out {counted(unlabelled, 'sample')} with no domain. "
                "That is right if they are outside the ore. If not, give them a domain."
            )
        rows = rows_by_label(self.domains)
        if not rows:
            raise InputError("The samples' domain array is empty throughout. Fill it, or leave out domain=.")
        return rows


def domain_context(domain: str) -> str:
    """A domain's name for `error_context`, which is empty if there are no domains."""
    return f"Domain {domain!r}" if domain else ""


def merge_coincident(samples: Samples) -> Samples:
    """Average the samples that share a location, which would make every kriging system singular.

    A merged sample has the sum of the weights, and the coordinates, hole and domain of the first in its group.
    """
    if len(samples) < 2:
        return samples
    cluster_count, cluster_of_sample = _coincident_clusters(samples.local_xyz)
    if cluster_count == len(samples):
        return samples
    _, first_rows, group_of_sample, sizes = np.unique(
        cluster_of_sample, return_index=True, return_inverse=True, return_counts=True
    )
    merged_sizes = sizes[sizes > 1]
    example = samples.describe_location(first_rows[sizes.argmax()])
    if samples.holes is not None and samples.hole_names:
        holes = np.unique(samples.holes[(sizes[group_of_sample] > 1) & (samples.holes >= 0)])
        example += f", in the holes {listing(samples.hole_names[hole] for hole in holes)}"
    warn(
        f"Merged {counted(merged_sizes.sum(), 'sample')} that share {counted(len(merged_sizes), 'location')}, "
        f"such as {example}, into their means. "
        "That is usual where a wedge repeats its parent hole. To prevent it, delete the repeats from the tables."
    )

    def group_sums(columns: np.ndarray) -> np.ndarray:
        return np.column_stack([np.bincount(group_of_sample, np.nan_to_num(column)) for column in columns.T])

    value_counts = group_sums(samples.measured)
    unmeasured = value_counts == 0
    value_counts[unmeasured] = np.nan  # so that the mean is NaN, with no warning of a division by zero
    weights = None
    if samples.weights is not None:
        weights = group_sums(samples.weights * samples.measured)
        weights[unmeasured] = np.nan
    merged = replace(samples.take(first_rows), values=group_sums(samples.values) / value_counts, weights=weights)
    return merged.take(np.argsort(first_rows))


def _coincident_clusters(xyz: np.ndarray) -> tuple[int, np.ndarray]:
    """The number of clusters of points linked by steps within `COINCIDENT_DISTANCE`, and each point's cluster."""
    locations, location_of_point = np.unique(xyz, axis=0, return_inverse=True)
    pairs = cKDTree(locations).query_pairs(COINCIDENT_DISTANCE, output_type="ndarray")
    graph = coo_matrix((np.ones(len(pairs)), tuple(pairs.T)), shape=(len(locations), len(locations)))
    count, cluster_of_location = connected_components(graph, directed=False)
    return count, cluster_of_location[location_of_point.ravel()]
