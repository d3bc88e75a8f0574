"""Reads realizations from a store's files. It is all that a worker needs of a store."""

from dataclasses import dataclass

import numpy as np

from orevista.core.safeguards.errors import InputError
from orevista.core.storage.folders import Folder
from orevista.core.storage.store_errors import explain_read_errors
from orevista.core.storage.zarr_layout import VALUE_TYPE


@dataclass(frozen=True)
class ChunkFiles:
    """The files of one array."""

    folder: Folder
    subfolder: str
    length: int

    def read(self, chunk: int, rows: slice, realizations: range) -> np.ndarray:
        names = [f"{self.subfolder}/{chunk}.{realization}" for realization in realizations]
        with explain_read_errors(self.folder):
            try:
                contents = self.folder.read(names, VALUE_TYPE.itemsize * rows.start, VALUE_TYPE.itemsize * rows.stop)
            except FileNotFoundError:
                subfolder, _, part = next((name for name in names if not self.folder.has(name)), "").partition("/")
                raise InputError(
                    f"The store {self.folder} lacks the part {part} of {subfolder!r}. Copy it again, whole."
                ) from None
            return np.frombuffer(b"".join(contents), VALUE_TYPE).reshape(len(names), rows.stop - rows.start)
