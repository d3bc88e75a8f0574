"""Point and block cokriging in one domain: simple, simple about a local mean, and ordinary."""

from dataclasses import dataclass, replace

import numpy as np

from orevista.core.data.samples import Samples
from orevista.core.geometry.lattice import Lattice
from orevista.core.geometry.local_axes import group_similar_frames
from orevista.core.geometry.neighbour_search import NO_EXCLUSION
from orevista.core.kriging.block_covariance import build_block_covariance
from orevista.core.kriging.inner_products import Batch, Job, inner_products
from orevista.core.kriging.local_mean import LocalMean
from orevista.core.kriging.neighbourhood import Search, build_neighbourhood
from orevista.core.runtime.parallel import batch_slices, in_parallel
from orevista.core.runtime.progress import progress_part
from orevista.core.safeguards.errors import InputError
from orevista.core.variography.model import Model
from orevista.core.variography.structures import Spherical

KRIGING_TYPES = ("ordinary", "simple", "local_mean")

_WILD = 30.0  # standard deviations beyond the samples


@dataclass(frozen=True)
class Targets:
    """Equal blocks, or points, in the coordinates of a lattice."""

    lattice: Lattice
    discretization: tuple[int, ...]
    centres: np.ndarray  # (n, 3)
    frames: np.ndarray | None = None  # (n, 3, 3)
    means: np.ndarray | None = None  # (n, K): those to krige about, NaN where none is given
    left_out: np.ndarray | None = None  # (n, 2): a sample and a hole

    def __len__(self) -> int:
        return len(self.centres)

    def take(self, rows: np.ndarray | slice) -> "Targets":
        parts = {name: getattr(self, name) for name in ("centres", "frames", "means", "left_out")}
        return replace(self, **{name: part[rows] for name, part in parts.items() if part is not None})


@dataclass(frozen=True)
class Estimates:
    """Of K variables at n targets."""

    values: np.ndarray  # (n, K)
    true_variances: np.ndarray  # (n, K): of the targets' own grades
    covariance_with_truth: np.ndarray  # (n, K): the covariance of each estimate with what it estimates
    covariances: np.ndarray  # (n, K, K): among the estimates

    @classmethod
    def blank(cls, targets: int, variables: int) -> "Estimates":
        values, true_variances, with_truth = np.full((3, targets, variables), np.nan)
        return cls(values, true_variances, with_truth, np.full((targets, variables, variables), np.nan))

    def put(self, rows: np.ndarray, columns: np.ndarray, part: "Estimates") -> None:
        for whole, own in zip(vars(self).values(), vars(part).values(), strict=True):
            whole[np.ix_(rows, *[columns] * (own.ndim - 1))] = own

    @property
    def variances(self) -> np.ndarray:
        return self.covariances.diagonal(axis1=1, axis2=2)

    @property
    def kriging_variances(self) -> np.ndarray:
        return np.maximum(self.true_variances - 2 * self.covariance_with_truth + self.variances, 0)

    @property
    def slopes(self) -> np.ndarray:
        """Of the true grade on the estimate. That of a constant estimate is taken as 1."""
        varies = self.variances > 1e-12 * self.true_variances
        return np.where(varies, self.covariance_with_truth / np.where(varies, self.variances, 1), 1 + 0 * self.values)


@dataclass(frozen=True)
class Estimator:
    """Weighted samples in the targets' coordinates, and a model of their grades."""

    samples: Samples
    model: Model
    kriging: str
    search: Search

    def estimate(self, targets: Targets, combination: np.ndarray | None = None) -> Estimates:
        """With a `combination` (K', K), the estimates are of those sums of the variables."""
        combination = np.eye(len(self.model.variables)) if combination is None else combination
        result, columns = Estimates.blank(len(targets), len(combination)), np.arange(len(combination))
        means, mean_covariance = self._means(targets)
        groups = [np.arange(len(targets))] if targets.frames is None else group_similar_frames(targets.frames)
        job = self._job(targets)

        def solve(rows: np.ndarray) -> None:
            left_out = np.full((len(rows), 2), NO_EXCLUSION) if targets.left_out is None else targets.left_out[rows]
            turns = (np.eye(3)[None] if targets.frames is None else targets.frames[rows]) @ targets.lattice.axes.T
            products, own = inner_products(job, Batch(targets.centres[rows], turns, left_out))
            result.put(rows, columns, self._figures(products, own, means[rows], mean_covariance, combination))

        for number, rows in enumerate(groups):
            if targets.frames is not None:
                turned = replace(targets.lattice, axes=targets.lattice.axes @ targets.frames[rows[0]].T)
                job = job._replace(neighbourhood=build_neighbourhood(self.samples, self.model, turned, self.search))
            with progress_part("Kriging", number, len(groups)):
                in_parallel(
                    solve, [rows[run] for run in batch_slices(len(rows), min(len(rows) // 8 + 1, 4096))], "Kriging"
                )
        return result

    def _job(self, targets: Targets) -> Job:
        counts, upright = np.array(targets.discretization), replace(targets.lattice, axes=np.eye(3))
        # Under a range of 1 along x, y and z, a support's points and steps are as they stand.
        plain = build_block_covariance(Model("", [Spherical(1, 1, (90, 0, 0))]), upright, counts)
        return Job(
            build_neighbourhood(self.samples, self.model, targets.lattice, self.search),
            np.ascontiguousarray(self.samples.xyz),
            np.ascontiguousarray(self.samples.values - self.samples.means),
            build_block_covariance(self.model, upright, counts),
            plain.points[0],
            plain.steps[0],
        )

    def _means(self, targets: Targets) -> tuple[np.ndarray, np.ndarray]:
        """The mean at each target, and the covariances of those means over the deposit."""
        count = len(self.model.variables)
        means, covariance = np.tile(self.samples.means, (len(targets), 1)), np.zeros((count, count))
        if self.kriging == "local_mean":
            world = replace(self.samples, xyz=self.samples.xyz @ targets.lattice.axes)
            local = LocalMean(world, self.model, round_in_plan=targets.frames is not None)
            means, covariance = local.at(targets.centres @ targets.lattice.axes), local.covariance
        if targets.means is not None:
            means = np.where(np.isnan(targets.means), means, targets.means)
            covariance = np.atleast_2d(np.cov(means.T, ddof=0))
        return means, covariance

    def _figures(
        self, products: np.ndarray, own: np.ndarray, means: np.ndarray, of_means: np.ndarray, combination: np.ndarray
    ) -> Estimates:
        count, centre = own.shape[1], self.samples.means
        target, drift = slice(count), slice(count, 2 * count)
        among = with_truth = products[:, target, target]
        rest = np.eye(count) - products[:, target, drift]  # the weight that simple kriging leaves to the means
        shifts, absent = means - centre, np.zeros(means.shape, dtype=bool)
        if self.kriging == "ordinary":
            absent = products[:, drift, drift].diagonal(axis1=1, axis2=2) == 0
            doubt = np.linalg.inv(products[:, drift, drift] + absent[:, None] * np.eye(count))
            shifts, gain = (doubt @ products[:, drift, -1:])[..., 0], rest @ doubt
            link = gain @ products[:, drift, target]
            among, with_truth = among + link + link.swapaxes(1, 2) + gain @ rest.swapaxes(1, 2), with_truth + link
        else:  # a mean that varies explains a part of the grades too
            taken = np.eye(count) - rest
            among = with_truth = among + of_means - taken @ of_means @ taken.swapaxes(1, 2)
        values = centre + products[:, target, -1] + (rest @ shifts[..., None])[..., 0]
        self._refuse_wild(values, absent)
        own, with_truth, among = (combination @ matrix @ combination.T for matrix in (own, with_truth, among))
        known = np.where(absent @ np.abs(combination.T) > 0, np.nan, 1)
        true_variances, with_truth = (known * matrix.diagonal(axis1=1, axis2=2) for matrix in (own, with_truth))
        return Estimates(
            known * (values @ combination.T), true_variances, with_truth, among * known[:, None] * known[..., None]
        )

    def _refuse_wild(self, values: np.ndarray, absent: np.ndarray) -> None:
        reach = _WILD * np.sqrt(self.model.sills.sum(axis=0).diagonal())
        reach += np.nanmax(np.abs(self.samples.values - self.samples.means), axis=0)
        for row, k in np.argwhere(~(np.abs(values - self.samples.means) <= reach) & ~absent)[:1]:
            raise InputError(
                f"The model of {self.model.variables[k]!r} is too smooth for its samples: kriging gave "
                f"{values[row, k]:.3g}. Add a nugget to the model, even 1% of the sill."
            )
