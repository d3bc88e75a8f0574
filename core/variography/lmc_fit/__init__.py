"""The automatic fit of a linear model of coregionalization (LMC).

`fit.py` is the entry point. It computes experimental variograms (`target_variograms.py`), fits ranges and axes to
the direct ones (`ranges.py`), and then fits the sill matrices to all of them (`sills.py`).
"""
