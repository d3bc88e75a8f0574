"""`method="sequential"`: direct block simulation in a moving neighbourhood."""

from orevista.core.simulation.method import Method
from orevista.core.simulation.methods.sequential.direct_block import simulate_sequentially

SEQUENTIAL = Method("sequential", simulate_sequentially, default_max_samples=64)
