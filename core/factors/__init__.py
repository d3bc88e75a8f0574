"""Several variables as factors that can be simulated one by one: PCA, MAF and PPMT."""
