"""Experimental variograms, the linear model of coregionalization, and its fit."""
