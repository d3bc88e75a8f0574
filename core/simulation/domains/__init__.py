"""Rock types, by hierarchical truncated plurigaussian simulation (Silva and Deutsch, 2019).

A rule divides the rock types among independent Gaussian fields. Each field is cut at thresholds that follow the local
proportions. Rock types are numbered from 0 here, in the order of their labels.
"""
