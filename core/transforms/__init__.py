"""Top cuts, declustering, despiking and normal scores."""
