"""Writes triangles as the 3DFACE entities of a DXF file of release 12, which every mining program opens."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from orevista.core.runtime.parallel import batch_slices
from orevista.core.safeguards.errors import warn
from orevista.core.storage.files import atomic_write

_START = "0\nSECTION\n2\nHEADER\n9\n$ACADVER\n1\nAC1009\n0\nENDSEC\n0\nSECTION\n2\nENTITIES\n"
_END = "0\nENDSEC\n0\nEOF\n"
_FACE = "0\n3DFACE\n8\n%s\n" + "".join(f"{axis}{corner}\n%r\n" for corner in range(4) for axis in (1, 2, 3))
_NOT_IN_LAYER_NAMES = re.compile(r"[^A-Za-z0-9$_-]")
_MAX_LAYER_CHARACTERS = 31
_BATCH = 50_000


def write_dxf(corners: np.ndarray, layers: np.ndarray, path: Path) -> None:
    """Write triangles (n, 3 corners, 3 coordinates) with all their digits, each on its layer."""
    codes, labels = pd.factorize(layers)
    names = np.array(_layer_names(list(labels)), dtype=object)[codes]
    with atomic_write(path) as draft, draft.open("w", encoding="ascii", newline="\r\n") as file:
        file.write(_START)
        for rows in batch_slices(len(corners), _BATCH):
            coordinates = corners[rows][:, [0, 1, 2, 2]].reshape(-1, 12).tolist()
            file.writelines(_FACE % (name, *face) for name, face in zip(names[rows], coordinates, strict=True))
        file.write(_END)


def _layer_names(labels: list[str]) -> list[str]:
    """Names that DXF allows, and that differ by more than case."""
    names: dict[str, str] = {}
    for label in labels:
        name = stem = _NOT_IN_LAYER_NAMES.sub("_", label)[:_MAX_LAYER_CHARACTERS] or "0"
        if name.lower() in names:
            name = f"{stem[:-6] if len(stem) > _MAX_LAYER_CHARACTERS - 6 else stem}_{len(names) + 1}"
            warn(f"DXF cannot tell the layer {label!r} from another, so it is called {name!r}.")
        names[name.lower()] = name
    return list(names.values())
