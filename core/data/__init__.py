"""Located samples, and the labels that name their holes and domains."""
