"""The reader of wireframes and topography."""

from pathlib import Path
from typing import Any

from vtkmodules.vtkIOGeometry import vtkOBJReader, vtkSTLReader
from vtkmodules.vtkIOPLY import vtkPLYReader

from orevista.core.exchange.omf_reading import is_omf
from orevista.core.safeguards.errors import InputError
from orevista.core.storage.files import existing_file
from orevista.filters.datasets.vtk_reading import is_vtk, open_vtk, read_with
from orevista.filters.framework import reader_options
from orevista.filters.framework.algorithm import Result
from orevista.filters.framework.compound_parameters import TableSource
from orevista.filters.framework.parameters import REQUIRED, Text
from orevista.filters.prepare.read_blocks import ReadOmf

_MESH_READERS = {".stl": vtkSTLReader, ".obj": vtkOBJReader, ".ply": vtkPLYReader}


class ReadSurface(reader_options.FileOpener):
    """Reads a wireframe or a topography from STL, OBJ, PLY, OMF or VTK."""

    example = 'blocks.ore.flag_inside(ov.read_surface("oxide.stl"))'
    overlay = "Wireframe"

    path = TableSource(REQUIRED, "The surface's file.", positional=True)
    element = Text(None, "The name of the surface, if the file has several.")

    def open(self) -> Result:
        if not isinstance(self.path, str):
            raise InputError("path is a DataFrame. Give a file's path.")
        file = existing_file(self.path)
        if is_omf(file):
            return ReadOmf(path=file, element=self.element).open()
        if self.element:
            raise InputError(f"element is {self.element!r}, but {file.name} has no named parts. Leave it out.")
        if is_vtk(file):
            return Result(open_vtk(file))
        reader = _MESH_READERS.get(file.suffix.lower())
        return Result(read_with(reader(), file) if reader else self.read_other_format(file))

    def read_other_format(self, file: Path) -> Any:
        raise InputError(f"{file.name} is in no format of surfaces that is known. Export it as STL, OBJ, PLY or OMF.")
