"""Stage 8. Whether realizations reproduce the samples and the model."""
