"""The automatic fit of a linear model of coregionalization (LMC). `fit.py` is the entry point to its two methods."""
