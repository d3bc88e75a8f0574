"""Reads files and DataFrames into clean tables."""
