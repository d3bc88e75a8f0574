"""Validation of realizations against the samples and the model.

Each check measures some discrepancies, such as the blocks' mean minus the samples'. It measures them again in
unconditional simulations of the model (the null draws), which show how large sampling error alone makes them.
`verdicts.py` compares the two.
"""
