"""`method="turning_bands"`: spectral turning bands, conditioned by cokriging in a moving neighbourhood."""

from orevista.core.simulation.method import Method
from orevista.core.simulation.methods.turning_bands.conditional import simulate_by_turning_bands

TURNING_BANDS = Method(
    "turning_bands",
    simulate_by_turning_bands,
    default_max_samples=128,
    holds_block_means=False,
    holds_sample_residuals=True,
    follows_local_axes=False,
)
