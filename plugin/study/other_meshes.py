"""Surfaces in the formats that only PyVista reads, which a study may name too."""

from pathlib import Path
from typing import Any

from orevista import filters
from orevista.core.safeguards.errors import InputError


class ReadSurface(filters.ReadSurface):
    """The filter of this name, which falls back on PyVista."""

    def read_other_format(self, file: Path) -> Any:
        try:
            import pyvista as pv  # which ParaView lacks

            with pv.vtk_verbosity("off"):
                mesh = pv.read(file)
        except InputError:
            raise
        except (ImportError, OSError, ValueError, TypeError):
            return super().read_other_format(file)
        if not isinstance(mesh, pv.DataSet) or not mesh.n_cells:
            raise InputError(f"{file.name} does not hold one mesh with cells. Export it again.")
        return mesh
