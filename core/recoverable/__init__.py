"""Recoverable resources: the discrete Gaussian model, uniform conditioning and localisation."""
