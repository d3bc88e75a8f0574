"""Links to arrays that a dataset does not hold, but knows where to find: in a store, or as a sum of others.

The links are JSON in the field data. A cell array has each block's row in the store, so that they outlast Threshold.
Every link has the name of that array under "rows". Besides:

- a link to a store has its path ("store"), its "key", the "array" in it, and the "count" of realizations;
- a link to a sum has the links of its "terms", their "factors" by domain, and the name of the "domain" array.
  If it has "rock_types", the domains are that array's realizations.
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
from orevista.core.storage.rock_types import RockTypes
from orevista.core.storage.zarr_store import FORMAT_VERSION, Store, is_store
from orevista.filters.datasets.arrays import add_arrays, get_array, get_domains

ROWS_PREFIX = "orevista_rows:"
"""The start of the name of a cell array that has the blocks' rows in a store."""

_FIELD_ARRAY = "orevista_links"
_KEY_CHARACTERS = 8  # of a store's key, which tell apart the arrays of rows of several stores

Link = dict[str, Any]
Links = dict[str, Link]


def read(data: Any) -> Links:
    """The links by array name, without those whose rows are lost or that an array in memory overrides."""
    array = data.GetFieldData().GetAbstractArray(_FIELD_ARRAY)
    if not isinstance(array, vtkStringArray) or not array.GetNumberOfValues():
        return {}
    links = documents.loads("links", FORMAT_VERSION, array.GetValue(0))["arrays"]
    cells = data.GetCellData()
    return {name: link for name, link in links.items() if cells.HasArray(link["rows"]) and not cells.HasArray(name)}


def write(data: Any, links: Links) -> None:
    """Replace the dataset's links."""
    data.GetFieldData().RemoveArray(_FIELD_ARRAY)
    if links:
        document = documents.dumps("links", FORMAT_VERSION, {"arrays": links})
        add_arrays(data.GetFieldData(), {_FIELD_ARRAY: np.array([document])})


def add(data: Any, store: Store, names: Collection[str], count: int) -> None:
    """Link to the named arrays of a store, with `count` realizations. The cells are its blocks, in its order."""
    key = store.about["key"]
    rows_array = ROWS_PREFIX + key[:_KEY_CHARACTERS]
    cell_count = data.GetNumberOfCells()
    smallest_signed_type = np.min_scalar_type(-cell_count)
    add_arrays(data.GetCellData(), {rows_array: np.arange(cell_count, dtype=smallest_signed_type)})
    links = read(data)
    for name in names:
        links[name] = {"store": str(store.path), "key": key, "array": name, "count": count, "rows": rows_array}
    write(data, links)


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


def relocate(data: Any, folder: Path, portable: bool = False) -> None:
    """Point the links to their store if it is `folder` or is in it, as when it was moved together with a file.

    With `portable`, they keep only the store's name instead of its whole path.
    """

    def relocated(link: Link) -> Link:
        if "terms" in link:
            return link | {"terms": [relocated(term) for term in link["terms"]]}
        store_name = PureWindowsPath(link["store"]).name  # which splits at either kind of slash
        for path in (folder, folder / store_name):
            if is_store(path) and Store(path).about["key"] == link["key"]:
                return link | {"store": path.name if portable else str(path.absolute())}
        return link

    write(data, {name: relocated(link) for name, link in read(data).items()})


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
    store_rows = get_array(cells, link["rows"])[rows].astype(np.int64)
    return store.values(link["array"], store_rows, link["count"])


def _rock_type_codes(data: Any, name: str, rows: Any) -> Any:
    if link := read(data).get(name):
        return lazy_array(data, link, rows)
    return get_array(data.GetCellData(), name).reshape(data.GetNumberOfCells(), -1)[rows]
