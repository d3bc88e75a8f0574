"""`orevista paraview install`, `doctor` and `uninstall`."""
