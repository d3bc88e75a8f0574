"""orevista in ParaView. `inside` runs its filters, `session` drives its client, and `setup` puts both there.

>>> import orevista.paraview
>>> orevista.paraview.load()
>>> from paraview.simple import *
>>> sims = OreSimulate(Blocks=blocks, Samples=samples, Variables=["CU"], Realizations=20, Seed=1)
"""

from importlib import import_module
from os import PathLike
from typing import Any

from orevista.paraview.inside.loading import load

__all__ = ["inspect", "load", "open_study"]


def open_study(path: str | PathLike[str]) -> dict[str, Any]:
    """Do what Ore Open Study does, with a study file or a folder. Returns the main filters, such as "samples"."""
    load()
    return import_module("orevista.paraview.session.studies").open_study(path)


def inspect(blocks: Any, samples: Any) -> Any:
    """Do what Ore Inspect does in the window, with the outputs of two filters. Returns the layout."""
    load()
    return import_module("orevista.paraview.session.inspection").inspect(blocks, samples)
