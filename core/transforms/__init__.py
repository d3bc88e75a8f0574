"""Transforms of grades: top cuts, declustering, despiking, normal scores, the Hermite anamorphosis and log-ratios."""
