"""Reads VTK's own formats."""

from pathlib import Path
from typing import Any

from vtkmodules.vtkCommonCore import vtkCommand, vtkObject
from vtkmodules.vtkCommonDataModel import vtkDataSet
from vtkmodules.vtkIOLegacy import vtkDataSetReader
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

from orevista.core.safeguards.errors import InputError, warn
from orevista.core.storage.files import existing_file, first_bytes
from orevista.core.storage.zarr_store import Store
from orevista.filters.datasets import store_links
from orevista.filters.datasets.history import copy_of
from orevista.filters.datasets.vtk_writing import STORED_BLOCKS

_LEGACY = b"# vtk DataFile"


def is_vtk(path: Path) -> bool:
    return b"<VTKFile" in (start := first_bytes(path, 300)) or start.startswith(_LEGACY)


def open_vtk(path: Path) -> Any:
    """One dataset with cells."""
    legacy, failures = first_bytes(path, len(_LEGACY)) == _LEGACY, []
    reader: Any = vtkDataSetReader() if legacy else vtkXMLGenericDataObjectReader()
    reader.SetFileName(str(path))
    reader.AddObserver(vtkCommand.ErrorEvent, lambda *_: failures.append(True))
    if legacy:
        reader.ReadAllScalarsOn()
        reader.ReadAllFieldsOn()
    shown = vtkObject.GetGlobalWarningDisplay()
    vtkObject.SetGlobalWarningDisplay(False)
    try:
        reader.Update()
    finally:
        vtkObject.SetGlobalWarningDisplay(shown)
    data = reader.GetOutputDataObject(0)
    if failures or not isinstance(data, vtkDataSet) or not data.GetNumberOfCells():
        raise InputError(f"{path.name} is damaged, or does not hold one VTK dataset with cells. Export it again.")
    if legacy and data.IsA("vtkImageData") and max(map(abs, data.GetOrigin())) >= 1e5:
        warn(f"{path.name} is legacy VTK, which may have rounded its origin {data.GetOrigin()}. Check that.")
    store_links.relocate(data := copy_of(data), path.parent)
    return data


def open_store(path: Path) -> Any:
    """Its blocks, which refer to it for their realizations."""
    if not Store(path).about["finished"]:
        raise InputError(f"The store {path} is not finished. Run its simulation again, which goes on where it stopped.")
    files = sorted(path.glob(f"{STORED_BLOCKS}.vt?"), key=lambda file: file.stat().st_mtime)
    return open_vtk(files[-1] if files else existing_file(path / f"{STORED_BLOCKS}.vti"))
