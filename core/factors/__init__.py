"""Several variables as factors that can be simulated one by one: MAF (`maf`), PCA (`pca`) and PPMT (`ppmt`)."""
