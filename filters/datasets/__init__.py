"""From VTK's datasets to the arrays that the core works on, and back."""
