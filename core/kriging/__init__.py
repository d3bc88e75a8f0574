"""Neighbour search, point and block covariances, and cokriging systems."""
