"""Stage 4. Kriging, the change of support, and uniform conditioning."""
