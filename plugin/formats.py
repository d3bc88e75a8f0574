"""The reader and writer that `pyvista.read` and `save` call for the file extensions that PyVista does not know."""

from pathlib import Path
from typing import Any

import pyvista as pv

from orevista import sources
from orevista.core.exchange.omf_reading import OmfProject, is_omf
from orevista.core.storage.files import existing_file


def read(path: str, **options: Any) -> pv.DataSet | pv.MultiBlock:
    """Read a file as a dataset. An OMF file of several elements gives them all, unless `element` names one."""
    if "element" in options:
        return sources.read_omf(path, **options)
    if not options and is_omf(existing_file(path)):
        elements = OmfProject(Path(path)).names
        if len(elements) > 1:
            return pv.MultiBlock({name: sources.read_omf(path, element=name) for name in elements})
    return sources.read_file(path, **options)


def write(data: pv.DataSet, path: str, **options: Any) -> None:
    """Write a dataset in the format that the file's extension names."""
    data.ore.write(path, **options)
