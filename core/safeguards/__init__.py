"""Errors and warnings, and the limits on input size and memory that refuse a job before it starts."""
