"""Stage 2. Declusters the samples, and describes their continuity with variograms and a model."""
