"""How the numerical work runs: compiled loops, threads, progress and random numbers."""
