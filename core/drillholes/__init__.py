"""Checks, desurvey and compositing of drill holes."""
