"""From files and DataFrames to clean tables."""
