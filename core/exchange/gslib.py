"""GSLIB's grids: Geo-EAS rows with x running fastest, and one realization after another."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import TextIO

import numpy as np
import pandas as pd

from orevista.core.data.labels import label_codes
from orevista.core.exchange.content import BLOCK_FILL, REALIZATION_SUFFIXES, FileContent
from orevista.core.exchange.grids import BoundingGrid, GridDefinition, whole_grid
from orevista.core.geometry.lattice import Blocks, Lattice
from orevista.core.geometry.lattice_from_centres import azimuth_of
from orevista.core.safeguards.errors import InputError, counted, error_context, listing, warn
from orevista.core.storage.documents import check_version
from orevista.core.tables.cells import measurements
from orevista.core.tables.table import ReadOptions, Table

_TITLE = "orevista grid 1, azimuth "
_CODES = " codes "


def read_grid(table: Table, reading: ReadOptions, layout: GridDefinition) -> FileContent:
    """The options overrule the file's second line."""
    title, _, line = table.note.partition("\n")
    stated = pd.to_numeric(pd.Series(line.split()[:9], dtype=object), errors="coerce").to_numpy(dtype=float)
    if not (np.abs(stated) < 1e15).all():
        raise InputError(f"{table.name}, row 2: {line!r} describes no grid. Mend it.")
    shape = layout.shape or (np.clip(stated[:3], -1, 1e9).astype(int) if len(stated) >= 3 else None)
    size = layout.size or (stated[6:9] if len(stated) == 9 else None)
    lacking = {"shape": shape is None, "size": size is None, "corner": layout.corner is None and len(stated) < 9}
    if shape is None or size is None or lacking["corner"]:
        raise InputError(
            f"{table.name} does not say where its blocks are. Give "
            f"{', '.join(f'{k}=' for k in lacking if lacking[k])}. "
            "The corner is GSLIB's (xmn, ymn, zmn) less half a block."
        )
    if ours := re.match(r"orevista grid ([0-9]{1,9}),", title):
        check_version("grid", int(ours[1]), 1)
    turned = re.match(re.escape(_TITLE) + r"(-?[0-9]+\.?[0-9]*(?:e-?[0-9]+)?)", title)
    azimuth = layout.azimuth if layout.azimuth is not None else float(turned[1]) if turned else 0.0
    lattice = Lattice.rotated((0, 0, 0), list(size), azimuth)
    lattice = lattice.moved_to(np.array(layout.corner) if layout.corner else stated[3:6] - lattice.centres(np.zeros(3)))
    count = int(np.prod(shape, dtype=float))
    if count < 1 or len(table) % count:
        raise InputError(
            f"{table.name} has {counted(len(table), 'row')}, which do not fill grids of {' x '.join(map(str, shape))}. "
            "Check shape=, and that the file is whole."
        )
    if (said := "".join(line.split()[9:10])).isdigit() and not layout.shape and said != str(len(table) // count):
        warn(
            f"{table.name} says that it has {said} realizations, but has {len(table) // count}. Check that it is whole."
        )
    arrays = {}
    for name, column in measurements(table, (), reading).items():
        values = column.reshape(-1, count).T
        if values.dtype != object and (name.endswith(REALIZATION_SUFFIXES) or not (turned or values.shape[1] == 1)):
            arrays[name if name.endswith(REALIZATION_SUFFIXES) else f"{name}_sim"] = values
        else:
            arrays.update([_decoded(name, values[:, 0])])
    with error_context(table.name):
        return FileContent(whole_grid(lattice, np.array(shape)), arrays)


def write_gslib(content: FileContent, path: Path) -> None:
    """Equal blocks as a grid, and other places as points."""
    texts = [name for name, values in content.arrays.items() if values.dtype == object]
    if texts:
        warn(f"GSLIB holds no text, so {listing(texts)} become numbers, whose meanings follow their names.")
    arrays = dict(_coded(name, values) for name, values in content.arrays.items())
    with path.open("w", encoding="utf-8", newline="\n") as file:
        if isinstance(content.places, Blocks):
            _write_grid(FileContent(content.places, arrays), BoundingGrid.around(content.places), file)
        else:
            columns = dict(zip("xyz", content.places.centres.T, strict=True)) | dict(
                FileContent(content.places, arrays).columns()
            )
            _write_head("orevista points 1", str(len(columns)), list(columns), file)
            _write_rows(columns, file)


def _write_grid(content: FileContent, box: BoundingGrid, file: TextIO) -> None:
    lattice, azimuth = box.lattice, azimuth_of(box.lattice.axes)
    if not np.allclose(lattice.axes, Lattice.rotated((0, 0, 0), (1, 1, 1), azimuth).axes, atol=1e-9):
        raise InputError("GSLIB cannot hold a tilted or mirrored grid. Write OMF, CSV or VTK.")
    if abs(azimuth) > 1e-9:
        warn(f"GSLIB holds no rotation. The azimuth of {azimuth:.6g} is in the title, which only orevista reads.")
    drawn = {
        name: values
        for name, values in content.arrays.items()
        if name.endswith(REALIZATION_SUFFIXES) and values.ndim > 1
    }
    if len(counts := {values.shape[1] for values in drawn.values()}) > 1:
        raise InputError(f"{listing(drawn)} have unlike numbers of realizations, which GSLIB cannot hold. Choose some.")
    steady = dict(FileContent(content.places, {n: v for n, v in content.arrays.items() if n not in drawn}).columns())
    steady = {name: box.spread(values, np.nan) for name, values in steady.items()}
    if not box.is_full or not content.arrays:
        steady[BLOCK_FILL] = np.nan_to_num(steady.get(BLOCK_FILL, box.spread(np.ones(len(content)), 0)))
    count, centre = max(counts, default=1), lattice.centres(np.zeros(3))
    numbers = [len(drawn) + len(steady), *box.shape.tolist(), *centre.tolist(), *lattice.size.tolist(), count]
    _write_head(f"{_TITLE}{azimuth!r}", " ".join(map(repr, numbers)), [*drawn, *steady], file)
    for n in range(count):
        _write_rows({name: box.spread(values[:, n], np.nan) for name, values in drawn.items()} | steady, file)


def _write_head(title: str, numbers: str, names: list[str], file: TextIO) -> None:
    file.writelines(f"{' '.join(line.split())}\n" for line in (title, numbers, *names))


def _write_rows(columns: dict[str, np.ndarray], file: TextIO) -> None:
    frame = pd.DataFrame(columns)
    codes = {name: -999.0 if not (column < -50).any() else -1e21 for name, column in frame.items()}
    frame.fillna(codes).to_csv(file, sep=" ", header=False, index=False, lineterminator="\n")


def _coded(name: str, values: np.ndarray) -> tuple[str, np.ndarray]:
    if values.dtype != object:
        return name, values
    codes, words = label_codes(values)
    return name + _CODES + json.dumps(dict(enumerate(words, 1))), np.where(codes < 0, np.nan, codes + 1)


def _decoded(title: str, values: np.ndarray) -> tuple[str, np.ndarray]:
    name, _, legend = title.partition(_CODES)
    with suppress(ValueError, AttributeError, RecursionError):
        words = {float(code): str(word) for code, word in json.loads(legend).items()}
        return name, pd.Series(values).map(words).fillna("").to_numpy(dtype=object)
    return title, values
