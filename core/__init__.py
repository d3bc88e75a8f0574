"""The science, on plain arrays: no VTK and no plotting."""

__version__ = "0.2.0"
