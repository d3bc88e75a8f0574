"""Reads VTK's own formats."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from vtkmodules.vtkCommonCore import vtkCommand, vtkObject
from vtkmodules.vtkCommonDataModel import vtkDataSet
from vtkmodules.vtkIOLegacy import vtkDataSetReader
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader

from orevista.core.safeguards.errors import InputError, warn
from orevista.core.storage.files import first_bytes
from orevista.filters.datasets import store_links
from orevista.filters.datasets.history import copy_of

_LEGACY_SIGNATURE = b"# vtk DataFile"
_XML_SIGNATURE = b"<VTKFile"
_HEADER_BYTES = 300  # the XML signature may follow a declaration or a comment
_MAX_LEGACY_ORIGIN = 1e5  # legacy files may keep only six digits of an image's origin


def is_vtk(path: Path) -> bool:
    """Whether a file is in one of VTK's formats, judged by its first bytes."""
    header = first_bytes(path, _HEADER_BYTES)
    return _XML_SIGNATURE in header or header.startswith(_LEGACY_SIGNATURE)


def open_vtk(path: Path) -> Any:
    """Read a legacy or XML file, which must hold one dataset with cells."""
    is_legacy = first_bytes(path, len(_LEGACY_SIGNATURE)) == _LEGACY_SIGNATURE
    reader: Any = vtkDataSetReader() if is_legacy else vtkXMLGenericDataObjectReader()
    if is_legacy:
        reader.ReadAllScalarsOn()
        reader.ReadAllFieldsOn()
    data = read_with(reader, path)
    if is_legacy and data.IsA("vtkImageData") and max(map(abs, data.GetOrigin())) >= _MAX_LEGACY_ORIGIN:
        warn(f"{path.name} is legacy VTK, which may have rounded its origin {data.GetOrigin()}. Check that.")
    store_links.relocate(data, path.parent)
    return data


def read_with(reader: Any, path: Path) -> Any:
    """The output of one of VTK's readers, which must be one dataset with cells."""
    reader.SetFileName(str(path))
    errors = []  # VTK reports them as events, and raises nothing
    reader.AddObserver(vtkCommand.ErrorEvent, lambda *_: errors.append(True))
    with _vtk_warnings_hidden():
        reader.Update()
    data = reader.GetOutputDataObject(0)
    if errors or not isinstance(data, vtkDataSet) or not data.GetNumberOfCells():
        raise InputError(f"{path.name} is damaged, or does not hold one VTK dataset with cells. Export it again.")
    return copy_of(data)


@contextmanager
def _vtk_warnings_hidden() -> Iterator[None]:
    were_shown = vtkObject.GetGlobalWarningDisplay()
    vtkObject.SetGlobalWarningDisplay(False)
    try:
        yield
    finally:
        vtkObject.SetGlobalWarningDisplay(were_shown)
