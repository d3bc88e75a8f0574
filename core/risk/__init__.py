"""Statistics of realizations."""
