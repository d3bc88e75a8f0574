"""Axes, block lattices, spatial search trees and wireframes."""
