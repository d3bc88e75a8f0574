"""An estimate beside nearest neighbour and inverse distance: overall, by domain, by class and in swaths."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from orevista.core.checks.swaths import slice_blocks
from orevista.core.geometry.lattice import Blocks
from orevista.core.risk.classification import CLASSES

ALL = "all"
"""The `axis` of the rows of all the blocks, and of each domain."""
BY_CLASS = "class"
"""The `axis` of the rows of each resource class."""


def comparison_table(
    blocks: Blocks,
    volumes: np.ndarray,
    domains: np.ndarray | None,
    classes: np.ndarray | None,
    grades: Mapping[str, np.ndarray],
) -> pd.DataFrame:
    """The means of one variable's "estimate", "nn" and "idw" (blocks,), over the blocks that have all three."""
    weights = np.where(np.isfinite(list(grades.values())).all(axis=0), volumes, 0)
    rows = []
    for keys, members in _groups(blocks, domains, classes):
        counted = members & (weights > 0)
        if counted.any():
            means = {name: np.average(values[counted], weights=weights[counted]) for name, values in grades.items()}
            rows.append(keys | {"blocks": counted.sum()} | means)
    table = pd.DataFrame(rows, columns=["domain", "class", "axis", "position", "blocks", *grades])
    return table.assign(difference=table["estimate"] / table["nn"].replace(0, np.nan) - 1)


def _groups(
    blocks: Blocks, domains: np.ndarray | None, classes: np.ndarray | None
) -> Iterator[tuple[dict, np.ndarray]]:
    whole = {"domain": "", "class": "", "axis": ALL, "position": np.nan}
    yield whole, np.ones(len(blocks), dtype=bool)
    if domains is not None:
        for label in sorted(set(domains) - {""}):
            yield whole | {"domain": label}, domains == label
    if classes is not None:
        for name in CLASSES:
            yield whole | {"axis": BY_CLASS, "class": name}, classes == name
    for axis in np.flatnonzero(np.ptp(blocks.indices, axis=0)):
        slices = slice_blocks(blocks, int(axis))
        for number, position in enumerate(slices.positions):
            yield whole | {"axis": slices.axis_name, "position": position}, slices.of_blocks == number
