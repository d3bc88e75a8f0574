"""Reads and writes block models and results in the formats of other programs."""
