"""Stage 7. Statistics of samples and realizations."""
