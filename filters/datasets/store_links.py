"""Links to arrays that a dataset does not hold, but knows where to find: in a store, or as a sum of others.

The links are JSON in the field data. A cell array has each block's row in the store, so that they outlast Threshold.
Every link has the name of that array under "rows". Besides:

- a link to a store has its path ("store"), its "key", the "array" in it, and the "count" of realizations;
- a link to a sum has the links of its "terms", their "factors" by domain, and the name of the "domain" array.
  If it has "rock_types", the domains are that array's realizations.
"""

import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from vtkmodules.vtkCommonCore import vtkStringArray

from orevista.core.safeguards.errors import InputError
from orevista.core.storage import documents
from orevista.core.storage.lazy_arrays import LazyArray, LinearCombination
from orevista.core.storage.rock_types import RockTypes
from orevista.core.storage.zarr_store import Store, is_store
from orevista.filters.datasets.arrays import add_arrays, get_array, get_domains

FORMAT_VERSION = 1

ROWS_PREFIX = "orevista_rows:"
"""The start of the name of a cell array that has the blocks' rows in a store."""

_FIELD_ARRAY = "orevista_links"
_KEY_CHARACTERS = 8  # of a store's key, which tell apart the arrays of rows of several stores

Link = dict[str, Any]
Links = dict[str, Link]


def read(data: Any) -> Links:
    """The links by array name, without those whose rows are lost or that an array in memory overrides."""
    links = _recorded(data)
    cells = data.GetCellData()
    return {name: link for name, link in links.items() if cells.HasArray(link["rows"]) and not cells.HasArray(name)}


def _recorded(data: Any) -> Links:
    array = data.GetFieldData().GetAbstractArray(_FIELD_ARRAY)
    if not isinstance(array, vtkStringArray) or not array.GetNumberOfValues():
        return {}
    return documents.loads("links", FORMAT_VERSION, array.GetValue(0))["arrays"]


def write(data: Any, links: Links) -> None:
    """Replace the dataset's links."""
    data.GetFieldData().RemoveArray(_FIELD_ARRAY)
    if links:
        document = documents.dumps("links", FORMAT_VERSION, {"arrays": links})
        add_arrays(data.GetFieldData(), {_FIELD_ARRAY: np.array([document])})


def add(data: Any, store: Store, names: Collection[str], count: int, rows: np.ndarray) -> None:
    """Link to the named arrays of a store, with `count` realizations. The cells are its blocks at these `rows`."""
    key = store.about["key"]
    rows_array = rows_array_of(store)
    add_arrays(data.GetCellData(), {rows_array: rows})
    links = read(data)
    for name in names:
        links[name] = {"store": store.location, "key": key, "array": name, "count": count, "rows": rows_array}
    write(data, links)


def rows_array_of(store: Store) -> str:
    """The name of the cell array that has the blocks' rows in a store."""
    return ROWS_PREFIX + store.about["key"][:_KEY_CHARACTERS]


def add_sum(
    data: Any, name: str, terms: list[str], factors: dict[str, list[float]], domain: str | None, by_realization: bool
) -> None:
    """Link `name` to a weighted sum of linked arrays.

    For each domain in the array `domain`, `factors` has the factors of the `terms` and then a constant.
    """
    links = read(data)
    for term in terms:
        if term not in links:
            raise InputError(f"{term!r} is in memory, and other grades are in a store. Simulate them together.")
    data.GetCellData().RemoveArray(name)
    term_links = [links[term] for term in terms]
    links[name] = {"terms": term_links, "factors": factors, "domain": domain, "rows": term_links[0]["rows"]}
    if by_realization:
        links[name]["rock_types"] = list(factors)
    write(data, links)


def drop(data: Any, names: Collection[str]) -> None:
    """Remove any links of these names."""
    write(data, {name: link for name, link in read(data).items() if name not in names})


def relocate(data: Any, folder: Path) -> None:
    """Point the links to their store if it is `folder` or is in it, as when it was moved together with a file."""

    def location_of(link: Link) -> str:
        for path in (folder, folder / _last_part(link["store"])):
            if is_store(path) and Store(path).about["key"] == link["key"]:
                return str(path.absolute())
        return link["store"]

    _move(data, location_of)


def point_to(data: Any, store: Store, portable: bool = False) -> None:
    """Give the links to a store its present location, or with `portable` only its name."""
    location = _last_part(store.location) if portable else store.location
    _move(data, lambda link: location if link["key"] == store.about["key"] else link["store"])


def _move(data: Any, location_of: Callable[[Link], str]) -> None:
    def moved(link: Link) -> Link:
        if "terms" in link:
            return link | {"terms": [moved(term) for term in link["terms"]]}
        return link | {"store": location_of(link)}

    write(data, {name: moved(link) for name, link in _recorded(data).items()})


def _last_part(location: str) -> str:
    return re.split(r"[/\\]", location.rstrip("/\\"))[-1]


def lazy_array(data: Any, link: Link, rows: Any = slice(None)) -> LazyArray:
    """The linked array at these rows of the cells, to be read when it is indexed."""
    cells = data.GetCellData()
    if "terms" in link:
        terms = [lazy_array(data, term, rows) for term in link["terms"]]
        domain_numbers: Any
        if labels := link.get("rock_types"):
            rock_types = RockTypes(labels, _rock_type_codes(data, f"{link['domain']}_sim", rows))
            domain_numbers = rock_types.looked_up(range(len(labels)), -1, terms[0].shape[1])
        elif link["domain"]:
            domain_numbers = pd.Index(link["factors"]).get_indexer(get_domains(cells, link["domain"])[rows])
        else:
            domain_numbers = np.zeros(len(terms[0]), dtype=np.int8)
        return LinearCombination(terms, np.array(list(link["factors"].values())), domain_numbers)
    store = Store(link["store"])
    if store.about["key"] != link["key"]:
        raise InputError(f"The store {link['store']} now holds another simulation. Open it with read_blocks.")
    store_rows = get_array(cells, link["rows"])[rows]
    if store_rows.dtype.kind == "f":  # as some filters leave it
        store_rows = store_rows.astype(np.int64)
    return store.values(link["array"], store_rows, link["count"])


def _rock_type_codes(data: Any, name: str, rows: Any) -> Any:
    if link := read(data).get(name):
        return lazy_array(data, link, rows)
    return get_array(data.GetCellData(), name).reshape(data.GetNumberOfCells(), -1)[rows]
