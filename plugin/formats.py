"""What `pyvista.read` and `save` call, for the endings that PyVista does not know."""

from pathlib import Path
from typing import Any

import pyvista as pv

from orevista import sources
from orevista.core.exchange.omf_reading import OmfProject, is_omf
from orevista.core.storage.files import existing_file


def read(path: str, **options: Any) -> pv.DataSet | pv.MultiBlock:
    """An OMF file of several elements gives them all."""
    if not options and is_omf(existing_file(path)) and len(names := OmfProject(Path(path)).names) > 1:
        return pv.MultiBlock({name: sources.read_omf(path, element=name) for name in names})
    return (sources.read_omf if "element" in options else sources.read_file)(path, **options)


def write(data: pv.DataSet, path: str, **options: Any) -> None:
    data.ore.write(path, **options)
