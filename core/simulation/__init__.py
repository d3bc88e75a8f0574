"""Conditional simulation of block grades.

`plan.py` settles all that comes before the first draw, `chunks.py` shares out the realizations, and `draw.py` runs a
method in each domain. `grades/` leads from grades to Gaussian values and back, `gaussian/` holds what the methods
share, and `methods/` has a folder for each of them.
"""
