from orevista.core.exchange.omf_reading import is_omf
from orevista.core.storage.files import existing_file
from orevista.core.tables.roles import has_roles
from orevista.core.tables.table_files import read_table, split_sheet
from orevista.filters.framework import reader_options
from orevista.filters.framework.algorithm import Result
from orevista.filters.framework.compound_parameters import TableSource
from orevista.filters.framework.parameters import REQUIRED, Choice
from orevista.filters.prepare.read_blocks import ReadBlocks, ReadOmf
from orevista.filters.prepare.read_samples import samples_of


class ReadFile(reader_options.FileOpener):
    """Opens a file as blocks if it gives their sizes, and else as samples. The other readers have more options."""

    example = 'data = ov.read_file("sgsim.gslib")'

    path = TableSource(REQUIRED, "The file.", positional=True)
    kind = Choice(None, "What it holds.", choices=("samples", "blocks"))

    def open(self) -> Result:
        blocks = ReadBlocks(path=self.path)
        if isinstance(self.path, str) and is_omf(existing_file(split_sheet(self.path)[0])):
            return (blocks if self.kind == "blocks" else ReadOmf(path=self.path)).open()
        table = read_table(self.path, self.kind or "samples", blocks.reading())
        titles = list(table.columns)
        sized = has_roles(titles, ["dx", "dy"]) or ("\n" in table.note and not has_roles(titles, "xy"))
        return (
            blocks.from_table(table)
            if self.kind == "blocks" or (sized and not self.kind)
            else samples_of(table, blocks.reading())
        )
