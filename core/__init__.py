"""The science, on plain arrays: no VTK and no plotting."""
