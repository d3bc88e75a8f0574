"""Mining geostatistics as VTK filters, for ParaView and PyVista.

>>> import orevista as ov
>>> holes = ov.read_drillholes(collar="collar.csv", survey="survey.csv", assay="assay.csv")
>>> samples = holes.ore.composite(length=10)
>>> blocks = ov.block_grid(corner=(0, 0, 0), size=(20, 20, 10), shape=(50, 50, 30))
>>> sims = blocks.ore.simulate(samples, ["CU", "NI"])
>>> sims.ore.grade_tonnage("CU", cutoffs=[0, 0.2, 0.4], density=2.7)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from orevista.core import __version__
from orevista.core.safeguards.errors import DataWarning, InputError

if TYPE_CHECKING:
    from orevista import filters, plots
    from orevista.core.exchange.choose_writer import write_table
    from orevista.core.variography.model import Model
    from orevista.core.variography.structures import Cubic, Exponential, Gaussian, Nugget, Spherical
    from orevista.sources import (
        block_grid,
        check_drillholes,
        read_blocks,
        read_drillholes,
        read_file,
        read_omf,
        read_samples,
        read_surface,
        read_table,
    )

__all__ = [
    "Cubic",
    "DataWarning",
    "Exponential",
    "Gaussian",
    "InputError",
    "Model",
    "Nugget",
    "Spherical",
    "__version__",
    "block_grid",
    "check_drillholes",
    "filters",
    "plots",
    "read_blocks",
    "read_drillholes",
    "read_file",
    "read_omf",
    "read_samples",
    "read_surface",
    "read_table",
    "write_table",
]

# Loaded on first use, because ParaView imports this package and cannot import PyVista.
_MODULES = {
    "Model": "core.variography.model",
    "write_table": "core.exchange.choose_writer",
    **dict.fromkeys(("Cubic", "Exponential", "Gaussian", "Nugget", "Spherical"), "core.variography.structures"),
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'orevista' has no attribute {name!r}")
    if name in ("filters", "plots"):
        return import_module(f"orevista.{name}")
    return getattr(import_module(f"orevista.{_MODULES.get(name, 'sources')}"), name)


def __dir__() -> list[str]:
    return __all__
