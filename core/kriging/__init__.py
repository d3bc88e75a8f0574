"""Kriging and cokriging: neighbourhoods, point and block covariances, the systems and their solution."""
