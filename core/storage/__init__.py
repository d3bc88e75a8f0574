"""Files, versioned documents, and realizations that stay on disk in a Zarr store."""
