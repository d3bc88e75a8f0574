"""The global method, which conditions every block on all the samples."""
