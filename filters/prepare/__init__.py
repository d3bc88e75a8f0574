"""Stage 1. Reads drill holes, samples and blocks, and gets them ready: composites, top cuts, grids and flags."""
