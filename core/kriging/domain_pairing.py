"""Which samples go with which blocks, and where they lie among them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from orevista.core.data.labels import rows_by_label
from orevista.core.data.samples import COINCIDENT_DISTANCE, Samples
from orevista.core.geometry.lattice import Blocks
from orevista.core.geometry.spacing import principal_axes
from orevista.core.safeguards.errors import InputError, counted, listing, warn


@dataclass(frozen=True)
class FlatAxes:
    """The axes with nothing to discretize: of flat blocks, or of one layer around a plane of samples."""

    flat: np.ndarray  # (3,)
    middle: np.ndarray  # (3,): of the layer along those axes where it has a thickness, and else NaN

    @classmethod
    def of(cls, blocks: Blocks, samples: Samples) -> "FlatAxes":
        size, middle = blocks.lattice.size, blocks.lattice.local_centres(blocks.indices[0])
        if len(samples) < 3 or len(principal_axes(samples.local_xyz)[0]) != 2:
            return cls(size == 0, np.full(3, np.nan))
        local = blocks.lattice.to_local(samples.xyz)
        one_layer = (np.ptp(blocks.indices, axis=0) == 0) & (np.ptp(local, axis=0) < COINCIDENT_DISTANCE)
        layer = one_layer & (size > 0) & (np.abs(local - middle).max(axis=0) <= size / 2 + COINCIDENT_DISTANCE)
        return cls((size == 0) | layer, np.where(layer, middle, np.nan))

    def discretization(self, wanted: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(np.where(self.flat, 1, wanted).tolist())

    def onto(self, local: np.ndarray) -> np.ndarray:
        """Places in the lattice's coordinates, moved to the middle of the layer."""
        return np.where(np.isnan(self.middle), local, self.middle)


def pair_domains(
    wanted: np.ndarray, domains: np.ndarray | None, samples: Samples, noun: str = "block", fate: str = "NaN"
) -> dict[str, tuple[np.ndarray, Samples]]:
    """The rows of the blocks and the samples of each domain that has both. Without `domains`, all are in ""."""
    if not wanted.any():
        raise InputError(f"Every {noun} is hidden. Check the mask.")
    block_rows = {"": np.flatnonzero(wanted)} if domains is None else rows_by_label(np.where(wanted, domains, ""))
    sample_rows = samples.domain_rows()
    if not (shared := [name for name in block_rows if name in sample_rows]):
        raise InputError(
            f"The {noun}s' domains are {listing(block_rows)} and the samples' are {listing(sample_rows)}, so no {noun} "
            "has samples. Use the same codes in both."
        )
    if left := wanted.sum() - sum(len(block_rows[name]) for name in shared):
        empty = listing([name for name in block_rows if name not in sample_rows] or ["(no name)"])
        warn(f"Left {counted(left, noun)} as {fate}, in domains without samples: {empty}.")
    if unused := [name for name in sample_rows if name not in block_rows]:
        count = sum(len(sample_rows[name]) for name in unused)
        warn(f"Did not use {counted(count, 'sample')} in domains without {noun}s: {listing(unused)}.")
    return {name: (block_rows[name], samples.take(sample_rows[name])) for name in shared}


def constant_values(samples: Samples, varied: list[str], where: str) -> Iterator[tuple[str, float]]:
    """The one value of each other variable, or NaN if it has none, with a warning."""
    for name, values in zip(samples.variables, samples.values.T, strict=True):
        if name in varied:
            continue
        if len(measured := values[~np.isnan(values)]):
            count = counted(len(measured), "sample")
            warn(
                f"{name!r} is {measured[0]:g} in all of its {count}, so it has that value, with no spread, in {where}."
            )
        else:
            warn(f"{name!r} has no samples, so it is NaN in {where}.")
        yield name, float(measured[0]) if len(measured) else np.nan
