"""What further drilling would tell: patterns of any spacing, and single holes."""
