"""Block models and results, from and to the files of other programs."""
