"""Arrays that a dataset does not hold, but knows where to find: in a store, or as a sum of others.

The field data say which they are. A cell array has each block's row in the store, and so outlasts Threshold.
"""

from collections.abc import Collection
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd
from vtkmodules.vtkCommonCore import vtkStringArray

from orevista.core.safeguards.errors import InputError
from orevista.core.storage import documents
from orevista.core.storage.lazy_arrays import LazyArray, LinearCombination
from orevista.core.storage.zarr_store import FORMAT_VERSION, Store, is_store
from orevista.filters.datasets.arrays import add_arrays, get_array, get_domains

ROWS = "orevista_rows:"
_ARRAY = "orevista_links"

Links = dict[str, dict[str, Any]]


def read(data: Any) -> Links:
    """By array. One that the cells hold themselves comes first, and one whose rows are lost is gone."""
    array, cells = data.GetFieldData().GetAbstractArray(_ARRAY), data.GetCellData()
    if not isinstance(array, vtkStringArray) or not array.GetNumberOfValues():
        return {}
    links = documents.loads("links", FORMAT_VERSION, array.GetValue(0))["arrays"]
    return {name: link for name, link in links.items() if cells.HasArray(link["rows"]) and not cells.HasArray(name)}


def write(data: Any, links: Links) -> None:
    data.GetFieldData().RemoveArray(_ARRAY)
    if links:
        add_arrays(
            data.GetFieldData(), {_ARRAY: np.array([documents.dumps("links", FORMAT_VERSION, {"arrays": links})])}
        )


def add(data: Any, store: Store, names: Collection[str], count: int) -> None:
    """For the blocks that the store was made of, in their order."""
    rows, key = ROWS + store.about["key"][:8], store.about["key"]
    add_arrays(
        data.GetCellData(),
        {rows: np.arange(data.GetNumberOfCells(), dtype=np.min_scalar_type(-data.GetNumberOfCells()))},
    )
    own = {name: {"store": str(store.path), "key": key, "array": name, "count": count, "rows": rows} for name in names}
    write(data, read(data) | own)


def add_sum(data: Any, name: str, terms: list[str], factors: dict[str, list[float]], domain: str | None) -> None:
    """`factors` has those of the terms and then the constant, for each domain in the array `domain`."""
    links = read(data)
    if held := [term for term in terms if term not in links]:
        raise InputError(f"{held[0]!r} is in memory, and other grades are in a store. Simulate them together.")
    data.GetCellData().RemoveArray(name)
    link = {
        "terms": [links[term] for term in terms],
        "factors": factors,
        "domain": domain,
        "rows": links[terms[0]]["rows"],
    }
    write(data, links | {name: link})


def drop(data: Any, names: Collection[str]) -> None:
    write(data, {name: link for name, link in read(data).items() if name not in names})


def relocate(data: Any, folder: Path, portable: bool = False) -> None:
    """Point to a store that is `folder`, or that was moved with a file in it. `portable` keeps only its name."""

    def moved(link: dict[str, Any]) -> dict[str, Any]:
        if "terms" in link:
            return link | {"terms": list(map(moved, link["terms"]))}
        for path in (folder, folder / PureWindowsPath(link["store"]).name):
            if is_store(path) and Store(path).about["key"] == link["key"]:
                return link | {"store": path.name if portable else str(path.absolute())}
        return link

    write(data, {name: moved(link) for name, link in read(data).items()})


def values(data: Any, link: dict[str, Any], rows: Any = slice(None)) -> LazyArray:
    cells = data.GetCellData()
    if "terms" in link:
        terms = [values(data, term, rows) for term in link["terms"]]
        domains = np.zeros(len(terms[0]), dtype=np.int8)
        if link["domain"]:
            domains = pd.Index(link["factors"]).get_indexer(get_domains(cells, link["domain"])[rows])
        return LinearCombination(terms, np.array(list(link["factors"].values())), domains)
    if (store := Store(link["store"])).about["key"] != link["key"]:
        raise InputError(f"The store {link['store']} now holds another simulation. Open it with read_blocks.")
    return store.values(link["array"], get_array(cells, link["rows"])[rows].astype(np.int64), link["count"])
