"""The part of Zarr's format 2 that stores use. A chunk is its raw values, so any range of it can be read alone."""

import json
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from orevista.core.runtime.parallel import batch_slices

GROUP_FILE = ".zgroup"
ATTRIBUTES_FILE = ".zattrs"
ARRAY_FILE = ".zarray"
CONSOLIDATED_FILE = ".zmetadata"

VALUE_TYPE = np.dtype("<f4")
GROUP = {"zarr_format": 2}

_COMPRESSION_LEVEL = 1


def encoded(content: Any) -> bytes:
    return json.dumps(content).encode("ascii")


def array_files(
    name: str, shape: Sequence[int], chunks: Sequence[int], dtype: str, dimensions: Sequence[str], **attributes: str
) -> dict[str, bytes]:
    """The metadata of an array. Only coordinates, which are float64, are compressed."""
    description = {
        "zarr_format": 2,
        "shape": list(shape),
        "chunks": list(chunks),
        "dtype": dtype,
        "fill_value": "NaN" if np.dtype(dtype).kind == "f" else 0,
        "order": "C",
        "filters": None,
        "compressor": {"id": "zlib", "level": _COMPRESSION_LEVEL} if dtype == "<f8" else None,
    }
    return {
        f"{name}/{ARRAY_FILE}": encoded(description),
        f"{name}/{ATTRIBUTES_FILE}": encoded({"_ARRAY_DIMENSIONS": list(dimensions), **attributes}),  # for xarray
    }


def consolidated(files: dict[str, bytes]) -> bytes:
    """All the metadata in one file, which spares xarray a search."""
    return encoded({"zarr_consolidated_format": 1, "metadata": {name: json.loads(files[name]) for name in files}})


def realization_chunks(
    name: str, values: np.ndarray, chunk_length: int, first_row: int, first_realization: int
) -> Iterator[dict[str, bytes]]:
    """The files of (rows, realizations) that start at the beginning of a chunk, for one chunk of rows at a time."""
    for number, rows in enumerate(batch_slices(len(values), chunk_length), first_row // chunk_length):
        columns = _padded(values[rows].T, chunk_length, VALUE_TYPE)
        yield {f"{name}/{number}.{n}": column.tobytes() for n, column in enumerate(columns, first_realization)}


def coordinate_chunk(values: np.ndarray, chunk_length: int) -> bytes:
    return zlib.compress(_padded(values[None], chunk_length, np.dtype("<f8")).tobytes(), _COMPRESSION_LEVEL)


def _padded(rows: np.ndarray, length: int, dtype: np.dtype) -> np.ndarray:
    """Zarr's last chunk is as long as the others."""
    padded = np.empty((len(rows), length), dtype)
    padded[:, : rows.shape[1]] = rows
    padded[:, rows.shape[1] :] = np.nan
    return padded
