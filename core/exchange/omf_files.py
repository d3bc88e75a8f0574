"""Opens an OMF file of any version."""

from pathlib import Path

from orevista.core.exchange.omf2_draft import DRAFT_INDEX, DraftOmf2Project
from orevista.core.exchange.omf2_reading import Omf2Project
from orevista.core.exchange.omf_project import OmfProject
from orevista.core.exchange.omf_reading import Omf1Project
from orevista.core.safeguards.errors import InputError
from orevista.core.storage.file_formats import Format, archive_members, format_of
from orevista.core.storage.files import first_bytes


def open_omf(path: Path) -> OmfProject:
    if (found := format_of(path)) not in (Format.OMF, Format.OTHER):
        raise InputError(f"{path.name} is {found.value}, and not OMF. Choose another file, or another reader.")
    if not first_bytes(path).startswith(b"PK"):
        return Omf1Project(path)
    return DraftOmf2Project(path) if DRAFT_INDEX in archive_members(path) else Omf2Project(path)
