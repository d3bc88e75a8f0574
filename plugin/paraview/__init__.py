"""orevista in ParaView. `inside` runs there, and `setup` puts it there.

>>> import orevista.paraview
>>> orevista.paraview.load()
>>> from paraview.simple import *
>>> sims = OreSimulate(Blocks=blocks, Samples=samples, Variables=["CU"], Realizations=20, Seed=1)
"""

from orevista.paraview.inside.loading import load

__all__ = ["load"]
