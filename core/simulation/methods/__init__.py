"""The registry of simulation methods. A new one is a folder that defines a `Method`, and its entry here."""

from orevista.core.simulation.methods.sequential import SEQUENTIAL
from orevista.core.simulation.methods.turning_bands import TURNING_BANDS
from orevista.core.simulation.methods.vecchia import GLOBAL

METHODS = {method.name: method for method in (GLOBAL, SEQUENTIAL, TURNING_BANDS)}
