"""Stage 5. Conditional simulation of blocks."""
