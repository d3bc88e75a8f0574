"""The reader behind File > Open, which works out whether a file holds samples or blocks."""

from orevista.core.exchange.omf_reading import is_omf
from orevista.core.storage.files import existing_file
from orevista.core.tables.roles import has_roles
from orevista.core.tables.table import Table
from orevista.core.tables.table_files import read_table, split_sheet
from orevista.filters.framework import reader_options
from orevista.filters.framework.algorithm import Result
from orevista.filters.framework.compound_parameters import TableSource
from orevista.filters.framework.parameters import REQUIRED, Choice
from orevista.filters.prepare.read_blocks import ReadBlocks, ReadOmf, has_grid_header
from orevista.filters.prepare.read_samples import samples_from_table


class ReadFile(reader_options.FileOpener):
    """Opens a file as blocks if it gives block sizes, and otherwise as samples. The other readers have more options."""

    example = 'data = ov.read_file("sgsim.gslib")'

    path = TableSource(REQUIRED, "The file of samples or blocks.", positional=True)
    kind = Choice(None, "What the file holds. By default this is told from its columns.", choices=("samples", "blocks"))

    def open(self) -> Result:
        block_reader = ReadBlocks(path=self.path)
        if isinstance(self.path, str) and is_omf(existing_file(split_sheet(self.path)[0])):
            reader = block_reader if self.kind == "blocks" else ReadOmf(path=self.path)
            return reader.open()
        table = read_table(self.path, self.kind or "samples", block_reader.read_options())
        if self.kind == "blocks" or (self.kind is None and _gives_block_sizes(table)):
            return block_reader.from_table(table)
        return samples_from_table(table, block_reader.read_options())


def _gives_block_sizes(table: Table) -> bool:
    """Whether a table has columns of block sizes, or is a GSLIB grid."""
    titles = list(table.columns)
    return has_roles(titles, ["dx", "dy"]) or (has_grid_header(table) and not has_roles(titles, "xy"))
