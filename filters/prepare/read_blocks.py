from pathlib import Path
from typing import Any

from orevista.core.exchange.centroids import read_centroids
from orevista.core.exchange.content import FileContent
from orevista.core.exchange.grids import GridDefinition
from orevista.core.exchange.gslib import read_grid
from orevista.core.exchange.omf_reading import OmfProject, is_omf
from orevista.core.geometry.lattice import MAX_BLOCKS_PER_AXIS, Blocks
from orevista.core.safeguards.errors import InputError, error_context
from orevista.core.storage.files import existing_file
from orevista.core.storage.zarr_store import is_store
from orevista.core.tables.roles import check_names, has_roles
from orevista.core.tables.table import Table
from orevista.core.tables.table_files import read_table, split_sheet
from orevista.filters.datasets import history
from orevista.filters.datasets.blocks import get_boxes
from orevista.filters.datasets.file_content import to_dataset
from orevista.filters.datasets.locations import Locations
from orevista.filters.datasets.vtk_reading import is_vtk, open_store, open_vtk
from orevista.filters.framework import reader_options
from orevista.filters.framework.algorithm import Result
from orevista.filters.framework.compound_parameters import TableSource
from orevista.filters.framework.parameters import REQUIRED, Number, Text, Triple

_LOOK: dict[str, Any] = {"group": "Where the file does not say", "advanced": True}


def _element() -> Text:
    return Text(None, "Which of an OMF file's elements, if it has several.")


class ReadBlocks(reader_options.FileOpener, reader_options.Reader):
    """Reads a block model: a table of centres, a GSLIB grid, OMF, VTK or a store. Sub-blocks keep their sizes."""

    example = 'blocks = ov.read_blocks("model.csv")'

    path = TableSource(REQUIRED, "The block model's file.", positional=True)
    element = _element()
    corner = Triple(None, "The outer corner of the first block, not its centre.", third=0.0, **_LOOK)
    size = Triple(None, "The size of a block.", low=0, third=0.0, **_LOOK)
    shape = Triple(
        None,
        "The blocks along each axis of a GSLIB grid.",
        whole=True,
        low=1,
        high=MAX_BLOCKS_PER_AXIS,
        third=1,
        **_LOOK,
    )
    azimuth = Number(None, "How far the grid is turned clockwise, in degrees.", low=-360, high=360, **_LOOK)
    octree = Triple(
        None, "With i, j, k and sidx, the most sub-blocks along each axis.", whole=True, low=1, high=64, **_LOOK
    )
    negatives = reader_options.negatives("keep")

    def open(self) -> Result:
        if isinstance(self.path, str) and (
            stores := [p for p in (Path(self.path), Path(self.path).parent) if is_store(p)]
        ):
            return _result(open_store(stores[0]), None)  # a dialog may offer only the files in it
        file = existing_file(split_sheet(self.path)[0]) if isinstance(self.path, str) else None
        if file and (is_vtk(file) or is_omf(file)) and self._layout() != GridDefinition():
            raise InputError(
                f"{file.name} says itself where its blocks are. Leave out corner, size, shape and azimuth."
            )
        if file and is_vtk(file):
            data = open_vtk(file)
            with error_context(file.name):
                return _result(data, get_boxes(data) if not data.IsA("vtkImageData") else None)
        if file and is_omf(file):
            return _of(OmfProject(file).read(self.element, blocks_only=True))
        return self.from_table(read_table(self.path, "blocks", self.reading()))

    def from_table(self, table: Table) -> Result:
        check_names(options := self.reading(), [table])
        located = "x" in options.columns or has_roles(list(table.columns), "xy")
        read = read_grid if not located and (self.shape or "\n" in table.note) else read_centroids
        return _of(read(table, options, self._layout()).tidied())

    def _layout(self) -> GridDefinition:
        return GridDefinition(self.corner, self.size, self.shape, self.azimuth, self.octree)


class ReadOmf(reader_options.FileOpener):
    """Reads one element of an OMF file: points, lines, a surface or a block model."""

    example = 'topography = ov.read_omf("project.omf", element="Topography")'

    path = TableSource(REQUIRED, "The OMF file, of version 1.", positional=True)
    element = _element()

    def open(self) -> Result:
        if not isinstance(self.path, str):
            raise InputError("path is a DataFrame. Give an OMF file's path.")
        return _of(OmfProject(existing_file(self.path)).read(self.element))


def _of(content: FileContent) -> Result:
    return _result(to_dataset(content), content.places)


def _result(data: Any, places: Any) -> Result:
    cells = Locations.of(data)
    found = {"places": len(cells)} | ({"lattice": vars(places.lattice)} if isinstance(places, Blocks) else {})
    return Result(data, found, next(iter(cells.names), None), history.read(data))
