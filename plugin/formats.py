"""The reader and writer that `pyvista.read` and `save` call for the file extensions that PyVista does not know."""

from typing import Any

import pyvista as pv

from orevista import sources
from orevista.core.exchange.omf_files import open_omf
from orevista.core.exchange.omf_project import OmfProject
from orevista.core.storage.file_formats import Format, format_of
from orevista.core.storage.files import existing_file
from orevista.core.tables.table_files import split_sheet


def read(path: str, **options: Any) -> pv.DataSet | pv.MultiBlock:
    """Read a file as a dataset. An OMF file of several elements gives them all, unless `element` names one."""
    file = existing_file(split_sheet(path)[0])
    if "element" in options:
        return sources.read_surface(path, **options)
    if not options and format_of(file) == Format.OMF:
        project = open_omf(file)
        if len(project.elements) > 1:
            return _all_elements(path, project)
    return sources.read_file(path, **options)


def _all_elements(path: str, project: OmfProject) -> pv.MultiBlock:
    elements = {name: sources.read_omf(path, element=name) for name in project.elements}
    grouped = {name for names in project.groups.values() for name in names}
    groups = {group: pv.MultiBlock({name: elements[name] for name in names}) for group, names in project.groups.items()}
    return pv.MultiBlock({name: data for name, data in elements.items() if name not in grouped} | groups)


def write(data: pv.DataSet, path: str, **options: Any) -> None:
    """Write a dataset in the format that the file's extension names."""
    data.ore.write(path, **options)
