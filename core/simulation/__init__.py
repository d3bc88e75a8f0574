"""Conditional simulation of block grades."""
